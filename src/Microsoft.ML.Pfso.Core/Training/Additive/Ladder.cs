using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A variable on the rows of a search, with ever finer margins for it: of 2, 3, 5, 9 and more nested knots, and last
/// of every value where there are few.
/// </summary>
internal sealed class Ladder
{
    /// <summary>With more different values than this, none of the rungs has them all.</summary>
    public const int MostValues = 512;

    private const int MostIntervals = 512;

    // A rung that would have this share of the values takes them all.
    private const double NearlyAll = 2.0 / 3;

    // This share of the rows at each end lies beyond the knots of a rung that has only some values.
    private const double EndShare = 0.0005;

    private readonly Spacing _spacing;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Ladder(Variable variable, Spacing spacing, RowCache rows, int rowCount)
    {
        Variable = variable;
        _spacing = spacing;
        var values = new float[rowCount];
        for (var i = 0; i < rowCount; i++)
        {
            var row = rows[i];
            values[i] = Math.Clamp(variable.ValueIn(row.Values, row.Indices), float.MinValue, float.MaxValue);
        }

        Ranks = new int[rowCount];
        var (distinct, counts) = (new List<float>(), new List<int>());
        foreach (var row in RadixSort.OrderOf(values))
        {
            if (Knots.IsMissing(values[row]))
            {
                HasMissing = true;
                Ranks[row] = distinct.Count;
                continue;
            }

            if (distinct.Count == 0 || values[row] > distinct[^1])
            {
                distinct.Add(values[row]);
                counts.Add(0);
            }

            counts[^1]++;
            Ranks[row] = distinct.Count - 1;
        }

        Values = [.. distinct];
        Rungs = variable.IsCategory ? [new Rung(this, Margin.OfLevels(variable))] : Climb(counts);
        Presence = HasMissing && Values.Length > 0 ? RungAt([Values[Values.Length / 2]]) : null;
    }

    public Variable Variable { get; }

    /// <summary>The different values, in rising order.</summary>
    public float[] Values { get; }

    /// <summary>Each row's place among <see cref="Values"/>. A missing value's is the one after the last.</summary>
    public int[] Ranks { get; }

    public bool HasMissing { get; }

    /// <summary>None if it never varies on these rows.</summary>
    public Rung[] Rungs { get; }

    /// <summary>The margin that says only whether the value is missing, if it ever is.</summary>
    public Rung? Presence { get; }

    /// <summary>The rung at a height, or the last.</summary>
    public Rung this[int height] => Rungs[Math.Min(height, Rungs.Length - 1)];

    /// <summary>A margin with knots at some of the values.</summary>
    public Rung RungAt(float[] knots)
    {
        var between = _spacing == Spacing.KnotsOnly ? Spacing.Any : _spacing;
        var spacing = knots.Length < Values.Length ? between : Spacing.KnotsOnly;
        return new Rung(this, new Margin(Variable, Knots.At(knots, spacing), HasMissing));
    }

    private Rung[] Climb(List<int> counts)
    {
        if (Values.Length + (HasMissing ? 1 : 0) < 2)
        {
            return [];
        }

        var rungs = new List<Rung>();
        var positions = Positions(counts);
        for (var intervals = 1; intervals <= MostIntervals && intervals + 1 < NearlyAll * Values.Length; intervals *= 2)
        {
            var knots = Enumerable.Range(0, intervals + 1).Select(k => Nearest(positions, (double)k / intervals));
            rungs.Add(RungAt([.. knots.Distinct().Select(rank => Values[rank])]));
        }

        return Values.Length <= MostValues ? [.. rungs, RungAt(Values)] : [.. rungs];
    }

    /// <summary>
    /// Each value's place between the ends, from 0 to 1: the mean of those by rows, by rank and by value.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Positions(List<int> counts)
    {
        var total = (double)counts.Sum();
        var byRows = new double[Values.Length];
        var (passed, low, high) = (0.0, 0, 0);
        for (var rank = 0; rank < Values.Length; rank++)
        {
            byRows[rank] = (passed + (counts[rank] / 2.0)) / total;
            low = passed <= EndShare * total ? rank : low;
            high = passed < (1 - EndShare) * total ? rank : high;
            passed += counts[rank];
        }

        (low, high) = low < high ? (low, high) : (0, Values.Length - 1);
        static double Along(double at, double first, double last) => (at - first) / (last - first);
        var positions = new double[Values.Length];
        for (var rank = 0; rank < positions.Length; rank++)
        {
            var byValue = Along(Values[rank], Values[low], Values[high]);
            positions[rank] = (Along(byRows[rank], byRows[low], byRows[high]) + Along(rank, low, high) + byValue) / 3;
        }

        return positions;
    }

    private static int Nearest(double[] positions, double wanted)
    {
        var found = Array.BinarySearch(positions, wanted);
        var above = Math.Clamp(found < 0 ? ~found : found, 1, positions.Length - 1);
        return positions[above] - wanted < wanted - positions[above - 1] ? above : above - 1;
    }
}
