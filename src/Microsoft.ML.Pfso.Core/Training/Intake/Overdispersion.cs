using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Copies overdisperse a contingency table in every direction at once. Rows share a cell more often than any one
/// factor explains, and those of a cell share their label more often than main effects and neighbouring cells explain.
/// Correlated features do only the first, and an interaction only the second, so copies account for the lesser excess.
/// </summary>
internal static class Overdispersion
{
    // Copies must make this share of the ties, and be this many standard errors from none.
    private const double LeastShare = 0.08;
    private const double LeastDeviations = 3;

    // Fewer do no harm. More are likelier to be real structure, which overdisperses a table further with every row.
    private const double LeastCopies = 1.5;
    private const double MostCopies = 6;

    // Chance makes many of the ties if it makes this share.
    private const double ShareOfChance = 0.25;

    // Features whose ties exceed chance by this share hardly vary apart from each other.
    private const double LeastShareIfBound = 0.9;

    // Where a cell has more real rows than this, what they share may well be an effect of that cell.
    private const double MostRowsPerCell = 2.2;

    /// <summary>How many rows stand for each real one, or null if nothing shows that it is more than one.</summary>
    public static double? Of(CellTable table)
    {
        var (ofFeatures, ofLabels) = (OfFeatures(table), OfLabels(table));
        var least = ofFeatures.OrLess(ofLabels);

        // A sample holds a row's copy about as often as it holds any row.
        var copies = 1 + (least.PerRow / table.ShareOfAll);

        // Without a factor that is free of the others, cells that just differ in size look like copies too.
        var hasFreeFactor = table.Factors > 2 && ofFeatures.Share < LeastShareIfBound;
        var isClear = (table.Factors > 2 ? ofLabels : least).Deviations > LeastDeviations
            && (hasFreeFactor || table.Rows / table.ShareOfAll < MostRowsPerCell * copies * table.Cells.Count);
        return isClear && least.Share > LeastShare && copies is > LeastCopies and < MostCopies ? copies : null;
    }

    public static bool IsInFeatures(CellTable table) => table.Factors > 1 && OfFeatures(table).Share > LeastShare;

    public static bool IsInLabels(CellTable table) => OfLabels(table).Share > LeastShare;

    /// <summary>Whether rows that differ in one factor are so common that chance makes many of the ties.</summary>
    public static bool LeavesTiesToChance(CellTable table) =>
        table.Factors > 1 && Math.Max(1 - OfFeatures(table).Share, table.ShareInCommonCases()) > ShareOfChance;

    private static Excess OfFeatures(CellTable table)
    {
        var least = OfFactor(table, 0);
        for (var factor = 1; factor < table.Factors; factor++)
        {
            least = least.OrLess(OfFactor(table, factor));
        }

        return least;
    }

    /// <summary>Rows that agree in all the other factors should agree in this one as often as other rows do.</summary>
    private static Excess OfFactor(CellTable table, int factor)
    {
        var (strata, count) = table.StrataWithout(factor);
        var (rows, ties, ofLevels) = (new double[count], new double[count], new double[table.LevelsIn(factor)]);
        for (var c = 0; c < strata.Length; c++)
        {
            var cell = table.Cells[c];
            rows[strata[c]] += cell.Rows;
            ties[strata[c]] += PairsOf(cell.Rows);
            ofLevels[cell.Levels[factor]] += cell.Rows;
        }

        var apart = Math.Pow(table.Rows, 2) - Dot(rows, rows);
        var agreeing = Dot(ofLevels, ofLevels) - table.Rows - TensorPrimitives.Sum<double>(ties);
        var chance = apart > 0 ? agreeing / apart : 1;
        var sums = default(Sums);
        for (var s = 0; s < count; s++)
        {
            var extra = chance < 1 ? (ties[s] - (chance * PairsOf(rows[s]))) / (1 - chance) : ties[s];
            sums.Add(rows[s], extra, ties[s], rows[s]);
        }

        return sums.Excess;
    }

    /// <summary>The residuals within a cell should agree no more than those of neighbouring cells do.</summary>
    private static Excess OfLabels(CellTable table)
    {
        var expected = MainEffects.ExpectedIn(table, [.. table.Cells.ConvertAll(cell => cell.Counts)]);
        var residuals = new double[expected.Length][];
        for (var c = 0; c < expected.Length; c++)
        {
            residuals[c] = new double[table.Labels];
            TensorPrimitives.Subtract<double>(table.Cells[c].Counts, expected[c], residuals[c]);
        }

        var between = 0.0;
        for (var factor = 0; factor < table.Factors; factor++)
        {
            between = Math.Max(between, CovarianceAcross(table, factor, residuals));
        }

        var sums = default(Sums);
        for (var c = 0; c < expected.Length; c++)
        {
            var (counts, rows) = (table.Cells[c].Counts, table.Cells[c].Rows);
            var squares = rows + ((Dot(expected[c], expected[c]) - (2 * Dot(counts, expected[c]))) / rows);
            var products = Dot(residuals[c], residuals[c]) - squares;
            sums.Add(rows, products - (between * PairsOf(rows)), squares * (rows - 1), squares);
        }

        return sums.Excess;
    }

    /// <summary>
    /// The mean product of the residuals of two rows that differ in one factor alone. It is shrunk where such pairs
    /// are fewer than the cells.
    /// </summary>
    private static double CovarianceAcross(CellTable table, int factor, double[][] residuals)
    {
        var (strata, count) = table.StrataWithout(factor);
        var (totals, rows) = (new double[count * table.Labels], new double[count]);
        var (products, pairs) = (0.0, 0.0);
        for (var c = 0; c < strata.Length; c++)
        {
            var own = table.Cells[c].Rows;
            for (int k = 0, at = strata[c] * table.Labels; k < table.Labels; k++, at++)
            {
                products += totals[at] * residuals[c][k] / own;
                totals[at] += residuals[c][k] / own;
            }

            pairs += rows[strata[c]]++;
        }

        return products / Math.Max(pairs, strata.Length);
    }

    private static double PairsOf(double rows) => rows * (rows - 1);

    private static double Dot(double[] left, double[] right) => TensorPrimitives.Dot<double>(left, right);

    /// <summary>Agreement beyond chance.</summary>
    /// <param name="Share">Of all the ties.</param>
    /// <param name="PerRow">How many copies of each row would make it.</param>
    /// <param name="Deviations">Its size in standard errors.</param>
    private readonly record struct Excess(double Share, double PerRow, double Deviations)
    {
        public Excess OrLess(Excess other) =>
            new(Math.Min(Share, other.Share), Math.Min(PerRow, other.PerRow), Math.Min(Deviations, other.Deviations));
    }

    /// <summary>Each set of rows is divided by its size, so that a few common cases cannot decide.</summary>
    private struct Sums
    {
        private double _extra;
        private double _squares;
        private double _ties;
        private double _singles;

        public readonly Excess Excess =>
            _squares > 0 && _ties > 0 ? new(_extra / _ties, _extra / _singles, _extra / Math.Sqrt(_squares)) : default;

        public void Add(double rows, double extra, double ties, double singles)
        {
            _extra += extra / rows;
            _squares += Math.Pow(extra / rows, 2);
            _ties += ties / rows;
            _singles += singles / rows;
        }
    }
}
