namespace Quickstart;

/// <summary>One row as the pipeline takes it.</summary>
internal sealed class Example
{
    public int Line { get; init; }

    /// <summary>The label's number, or the index of its class.</summary>
    public float Target { get; init; }

    public float[] Numbers { get; init; } = [];

    public string[] Categories { get; init; } = [];
}
