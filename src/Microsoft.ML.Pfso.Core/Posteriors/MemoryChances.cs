using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Some memories, the longest first, and the chance that each is the right one now. The right one may change at any
/// row, which makes Bayes's rule Herbster and Warmuth's fixed-share forecaster.
/// </summary>
internal static class MemoryChances
{
    public const int Count = 6;

    // Each finite memory is this many times the next.
    private const double Ratio = 4;

    // The shortest holds this many numeric labels for each weight, but no fewer than these. A class says less, so it
    // takes this many times the rows.
    private const double RowsPerWeight = 0.4;
    private const double LeastRows = 3;
    private const double ClassesPerNumber = 4;

    // The chance, at each row, that the right memory changes; and the most that it may add up to over a batch.
    private const double ChangeRate = 3e-4;
    private const double MostChange = 0.1;

    // The degrees of freedom of Student's t, which keeps one outlier from deciding between them.
    private const double Freedom = 6;

    /// <summary>The usual loss is that of about this many of the latest rows.</summary>
    public const double RecentRows = 50;

    /// <summary>The shortest memory worth trying for a model of this many weights, in rows.</summary>
    public static double ShortestFor(double size, bool hasClasses) =>
        (hasClasses ? ClassesPerNumber : 1) * Math.Max(RowsPerWeight * size, LeastRows);

    /// <summary>The first never forgets.</summary>
    public static double MemoryOf(int index, double shortest) =>
        index == 0 ? double.PositiveInfinity : shortest * Math.Pow(Ratio, Count - 1 - index);

    /// <summary>
    /// What a mean loss on some rows costs in nats, if it is taken for squared error. All the memories are judged under
    /// one noise, that of the usual loss, so that only their errors count.
    /// </summary>
    public static double CostOf(double loss, double rows, double usual) =>
        usual > 0 ? (Freedom + rows) / 2 * Math.Log(1 + (rows * loss / (Freedom * usual))) : 0;

    /// <summary>Weighs each by what it cost on some rows, in nats, and then allows for a change.</summary>
    public static void Weigh(Span<double> chances, ReadOnlySpan<double> costs, double rows)
    {
        var change = Math.Min(ChangeRate * rows, MostChange);
        var (least, sum) = (TensorPrimitives.Min(costs), 0.0);
        if (!double.IsFinite(least))
        {
            return;
        }

        for (var k = 0; k < chances.Length; k++)
        {
            sum += chances[k] *= Math.Exp(least - costs[k]);
        }

        foreach (ref var chance in chances)
        {
            chance = ((1 - change) * chance / sum) + (change / Count);
        }
    }

    /// <summary>The geometric mean, by their chances, of the rows that each rests on.</summary>
    public static double Settled(ReadOnlySpan<double> chances, ReadOnlySpan<double> rowsHeld)
    {
        var rows = 1.0;
        for (var k = 0; k < chances.Length; k++)
        {
            rows *= Math.Pow(rowsHeld[k], chances[k]);
        }

        return rows;
    }
}
