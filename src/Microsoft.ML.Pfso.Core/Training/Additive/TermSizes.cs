namespace Microsoft.ML.Pfso;

/// <summary>
/// How large an additive model's terms are. They grow with the rows, within what a full covariance can afford: a pass
/// costs the square of the number of columns a row.
/// </summary>
/// <param name="Rows">About how many rows' worth of information there is.</param>
internal sealed record TermSizes(double Rows)
{
    /// <summary>With more lines than this, the covariance is diagonal.</summary>
    public const int MostDenseLines = 640;

    public const int MostCurveColumns = Design.MostCurveColumns;
    public const int MostPairColumns = 600;

    // A value that many rows share takes a knot more, so intervals are planned for fewer columns than are allowed.
    private const int PlannedCurveColumns = 600;

    private const double IntervalsPerCubeRoot = 1.25;
    private const int FewestIntervals = 4;
    private const int MostIntervals = 32;

    private const double OrderPerFourthRoot = 0.5;
    private const int LeastOrder = 2;
    private const int MostOrder = 8;

    private const int RowsPerPairColumn = 4;

    /// <summary>How many basis functions each feature brings to a pair.</summary>
    public int PairOrder =>
        (int)Math.Clamp(Math.Round(OrderPerFourthRoot * Math.Pow(Rows, 0.25)), LeastOrder, MostOrder);

    /// <summary>How many pairs the rows could bear without any sign in their favour.</summary>
    public int BearablePairs => (int)Math.Min(Rows / (RowsPerPairColumn * PairOrder * PairOrder), Design.MostPairs);

    public static TermSizes For(RowWeights weights, LabelSummary labels, Likelihood likelihood)
    {
        // It is the rarer class that carries the information.
        var share = likelihood.RarerShare(labels);
        return new TermSizes(4 * share * (1 - share) * Math.Min(labels.Weight, weights.Count));
    }

    /// <summary>Many features have fewer intervals each, so that more of them can have curves.</summary>
    public int IntervalsFor(int curves)
    {
        var wanted = Math.Min(IntervalsPerCubeRoot * Math.Cbrt(Rows), PlannedCurveColumns / Math.Max(curves, 1));
        return (int)Math.Clamp(wanted, FewestIntervals, MostIntervals);
    }

    /// <summary>The most columns that a design on these axes is likely to have.</summary>
    public int MostColumns(Axis[] axes)
    {
        var lines = Math.Min(axes.Sum(axis => axis.LineCount), 2 * MostDenseLines);
        var curves = Math.Min(axes.Sum(axis => axis.Knots.Intervals), MostCurveColumns);
        var pairs = Math.Min(axes.Length * (axes.Length - 1L) / 2 * PairOrder * PairOrder, MostPairColumns);
        return lines + curves + (int)pairs;
    }
}
