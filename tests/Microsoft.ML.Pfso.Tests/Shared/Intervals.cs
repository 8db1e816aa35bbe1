namespace Microsoft.ML.Pfso.Tests;

/// <summary>A held-out row's label, score and prediction interval.</summary>
internal readonly record struct RowInterval(double Label, double Score, double Lower, double Upper)
{
    public bool Holds => Lower <= Label && Label <= Upper;
}

/// <summary>Measures of prediction intervals.</summary>
internal static class Intervals
{
    /// <summary>Real tables whose noise is uneven or skewed.</summary>
    public static string[] Sets { get; } = ["check_times", "bike", "houses", "cars", "ames", "wages"];

    /// <summary>Two of them keep the logarithm of their dollars.</summary>
    public static Examples InOwnUnits(string set, Examples rows) => set is "ames" or "wages" ? rows with { Y = [.. rows.Y.Select(MathF.Exp)] } : rows;

    public static RowInterval[] Of(Posterior posterior, Examples test, double level = 0.9) =>
        [.. test.X.Zip(test.Y, (x, y) => posterior.Predict(x, level) is var own ? new RowInterval(y, own.Score, own.Lower, own.Upper) : default)];

    /// <summary>The 90% intervals of two fits, to the 5% and 95% quantiles.</summary>
    public static RowInterval[] OfQuantileFits(string trainer, Examples train, Examples test)
    {
        float[] End(double share) => Scores.Of(Trainers.Fit(trainer, train, Losses.Quantile(share)), test).Score;
        return [.. test.Y.Zip(End(0.05), End(0.95)).Select(row => new RowInterval(row.First, 0, row.Second, row.Third))];
    }

    public static double Coverage(this IEnumerable<RowInterval> rows) => rows.Average(row => row.Holds ? 1 : 0);

    public static double Width(this IEnumerable<RowInterval> rows) => rows.Average(row => row.Upper - row.Lower);

    /// <summary>Gneiting and Raftery's score at 90%: the width, plus 20 times any miss.</summary>
    public static double IntervalScore(this IEnumerable<RowInterval> rows) =>
        rows.Average(row => row.Upper - row.Lower + (20 * (Math.Max(row.Lower - row.Label, 0) + Math.Max(row.Label - row.Upper, 0))));

    /// <summary>From the lowest scores to the highest.</summary>
    public static RowInterval[][] Fifths(this RowInterval[] rows) => [.. rows.OrderBy(row => row.Score).Chunk((rows.Length + 4) / 5)];
}
