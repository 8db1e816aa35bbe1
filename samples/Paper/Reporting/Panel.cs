namespace Paper;

/// <summary>One plot of a figure: a line for each method, over a logarithmic horizontal axis.</summary>
internal sealed record Panel(string Title, string XLabel, int[] X, (Method Method, double[] Y)[] Lines)
{
    /// <summary>Whether the vertical axis is logarithmic too.</summary>
    public bool IsLogarithmic { get; init; }
}
