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

    public const int MostPairColumns = 600;

    private const int PlannedCurveColumns = 360;

    // Curves may always have this many columns among them, which cost little, and give updates room.
    private const int CheapCurveColumns = 64;

    private const double FunctionsPerCubeRoot = 1.25;
    private const int FewestFunctions = 4;
    private const int MostFunctions = 16;

    private const int RowsPerGridColumn = 8;
    private const int FewestGridColumns = 256;
    private const int MostGridColumns = 1200;

    private const int RowsPerGridVariable = 50;
    private const int FewestGridVariables = 4;
    private const int MostGridVariables = 16;

    private const double OrderPerFourthRoot = 0.65;
    private const int LeastOrder = 2;
    private const int MostOrder = 8;
    private const double PairsOfFullOrder = 4;

    private const int RowsPerPairColumn = 4;

    /// <summary>How many basis functions each feature brings to a pair.</summary>
    public int PairOrder =>
        (int)Math.Clamp(Math.Round(OrderPerFourthRoot * Math.Pow(Rows, 0.25)), LeastOrder, MostOrder);

    public int PairColumns => PairOrder * (PairOrder + 1) / 2;

    /// <summary>How many pairs the rows could bear without any sign in their favour.</summary>
    public int BearablePairs => (int)Math.Min(Rows / (RowsPerPairColumn * PairColumns), Design.MostPairs);

    /// <summary>How many of the strongest variables grids are sought among.</summary>
    public int GridVariables => (int)Math.Clamp(Rows / RowsPerGridVariable, FewestGridVariables, MostGridVariables);

    public static TermSizes For(RowWeights weights, LabelSummary labels, TrainingSettings settings)
    {
        // It is the rarer class that carries the information.
        var share = settings.Likelihood.RarerShare(labels);
        var rows = settings.WeightsAreTallies ? labels.Weight : Math.Min(labels.Weight, weights.Count);
        return new TermSizes(4 * share * (1 - share) * rows);
    }

    /// <summary>
    /// A curve is straight between knots, so its fastest basis function needs several to look smooth.
    /// </summary>
    public static int IntervalsFor(int functions) =>
        functions * Math.Clamp(functions, FewestFunctions, MostFunctions) / FewestFunctions;

    /// <summary>How many intervals each feature of a pair has.</summary>
    public static int PairIntervalsFor(int order) => 2 * (order + 1);

    /// <summary>The order of the pair that is chosen in some place, from 1. Weaker pairs are smoother.</summary>
    public int PairOrderAt(int place) =>
        (int)Math.Max(Math.Round(PairOrder * Math.Cbrt(Math.Min(PairsOfFullOrder / place, 1))), LeastOrder);

    /// <summary>How many more columns the search may give a design.</summary>
    public int RoomIn(Design design) =>
        RoomIn(design, (int)Math.Clamp(Rows / RowsPerGridColumn, FewestGridColumns, MostGridColumns));

    /// <summary>The same whatever the rows: for one feature, or for a grid that a user named.</summary>
    public static int MostRoomIn(Design design) => RoomIn(design, MostGridColumns);

    public static int RoomInCovariance(Design design) =>
        design.IsDense ? DenseGaussian.MostFeatures - design.ColumnCount : int.MaxValue;

    /// <summary>A curve's first basis functions. Many features have fewer each, so that more can have curves.</summary>
    public int FunctionsFor(int curves)
    {
        curves = Math.Max(curves, 1);
        var wanted = Math.Max(FunctionsPerCubeRoot * Math.Cbrt(Rows), CheapCurveColumns / curves);
        return (int)Math.Clamp(Math.Min(wanted, PlannedCurveColumns / curves), FewestFunctions, MostFunctions);
    }

    /// <summary>The most columns that a design on these axes is likely to have.</summary>
    public int MostColumns(Axis[] axes, int functions)
    {
        var lines = Math.Min(axes.Sum(axis => axis.LineCount), 2 * MostDenseLines);
        var curves = Math.Min(axes.Sum(axis => Math.Min(axis.Knots.Intervals, functions)), Design.MostCurveColumns);
        var pairs = Math.Min(axes.Length * (axes.Length - 1L) / 2 * PairColumns, MostPairColumns);
        return lines + curves + (int)pairs;
    }

    private static int RoomIn(Design design, int gridColumns) =>
        Math.Min(gridColumns - design.Grids.Sum(grid => grid.ColumnCount), RoomInCovariance(design));
}
