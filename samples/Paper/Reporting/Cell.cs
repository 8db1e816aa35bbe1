using MathNet.Numerics.Statistics;

namespace Paper;

/// <summary>How figures are written in a table.</summary>
internal static class Cell
{
    /// <summary>Three significant digits, or all those before the point.</summary>
    public static string Number(double value) => value switch
    {
        double.NaN => "none",
        < 1e-3 or >= 1e6 => $"{value:0.0e0}",
        >= 100 => $"{value:N0}",
        _ => $"{value:G3}",
    };

    /// <summary>A ratio whose interest lies in how far it is above 1.</summary>
    public static string Ratio(double value) => value < 10 ? $"{value:F3}" : Number(value);

    public static string Beside(double ours, double? published) => published switch
    {
        null => Number(ours),
        > 0 and < 1e-3 => $"{Number(ours)} ({published:0.#e0})",
        _ => $"{Number(ours)} ({published})",
    };

    public static string Error(double ours, double? published) => published is null ? $"{ours:F4}" : $"{ours:F4} ({published:F4})";

    public static string MeanAndError(double[] values) => $"{values.Mean():F3} ± {values.StandardDeviation() / Math.Sqrt(values.Length):F3}";

    public static string Name(PaperLoss loss) => loss switch
    {
        PaperLoss.LeastQuadratic => "LQ",
        PaperLoss.Literal => "LQ, ±1",
        _ => loss.ToString(),
    };
}
