namespace Quickstart;

/// <summary>One row as the pipeline takes it.</summary>
internal sealed class Example
{
    public int Line { get; init; }

    public bool Label { get; init; }

    public float[] Numbers { get; init; } = [];

    public string[] Categories { get; init; } = [];
}
