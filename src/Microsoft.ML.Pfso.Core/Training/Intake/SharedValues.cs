using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Looks for groups that nobody named. Two rows hardly agree in several measurements by chance, so rows that do are
/// likely to be of one customer, patient or shop.
/// </summary>
internal static class SharedValues
{
    private const int SeveralFeatures = 3;
    private const int MostSlots = 64;

    // A sample of k√n rows holds about k² / 2 pairs, if every row shares its group with one other.
    private const double RowsPerRoot = 10;
    private const double LeastShareOfPairs = 0.4;
    private const int FewestPairs = 10;

    // A measurement has this many different values, and none of them in more than this share of the rows.
    private const int FewestValues = 10;
    private const double MostCommonShare = 0.2;

    // Rounding lets two groups share a value now and then.
    private const double AgreeingShare = 0.8;

    // A feature that is computed from another changes little between neighbours in that one's order.
    private const double MostSmoothSteps = 0.25;

    public static IEnumerable<string> Warn(RowStore store)
    {
        var (slots, columns, prints) = SampleOf(store);
        var least = Math.Max(FewestPairs, LeastShareOfPairs * prints.Length * prints.Length / 2 / store.Count);
        var ties = Array.ConvertAll(columns, column => TiesIn(column, prints));
        for (var a = 0; a < columns.Length; a++)
        {
            if (ties[a]?.Count >= least && SharedWith(a, columns, ties) is { Count: >= SeveralFeatures } shared)
            {
                var named = string.Join(", ", shared.Take(SeveralFeatures).Select(b => slots[b]).Order());
                return
                [
                    $"Many rows share their values in several continuous features, such as slots {named}. If they come "
                    + "in groups, such as one customer's rows, set GroupColumnName: the fit takes them as independent, "
                    + "so its error bars and held-out loss may be far too small.",
                ];
            }
        }

        return [];
    }

    /// <summary>
    /// Some random rows, in the first slots that hold more than flags, with a hash of each whole row.
    /// </summary>
    private static (int[] Slots, float[][] Columns, ulong[] Prints) SampleOf(RowStore store)
    {
        var wanted = (int)(RowsPerRoot * Math.Sqrt(store.Count));
        var rows = store.Load(0, wanted);
        var count = Math.Min(rows.Count, wanted);
        var slots = SlotsToTry(rows);
        var columns = Array.ConvertAll(slots, _ => new float[count]);
        var prints = new ulong[slots.Length < SeveralFeatures ? 0 : count];
        for (var i = 0; i < prints.Length; i++)
        {
            var row = rows[i];
            prints[i] = RowPrint.Of(row).Whole;
            for (var k = 0; k < slots.Length; k++)
            {
                columns[k][i] = Design.ValueAt(slots[k], row.Values, row.Indices);
            }
        }

        return (slots, prints.Length > 0 ? columns : [], prints);
    }

    private static int[] SlotsToTry(RowCache rows)
    {
        const int Rows = 8;
        var counts = new Dictionary<int, int>();
        for (var i = 0; i < Math.Min(rows.Count, Rows); i++)
        {
            var row = rows[i];
            for (int k = 0, found = 0; k < row.Count && found < MostSlots; k++)
            {
                if (Math.Abs(row.Values[k]) is > 0 and not 1)
                {
                    var slot = row.Indices.IsEmpty ? k : row.Indices[k];
                    counts[slot] = counts.GetValueOrDefault(slot) + 1;
                    found++;
                }
            }
        }

        var slots = new List<int>();
        foreach (var (slot, count) in counts)
        {
            slots.AddRange(count >= Rows / 2 ? [slot] : []);
        }

        return [.. slots];
    }

    /// <summary>
    /// Each row with the last one that has its value and is no copy. Null unless the values are measurements.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<(int, int)>? TiesIn(float[] column, ulong[] prints)
    {
        using var lastRows = new HashCounts(column.Length);
        var (ties, ranks) = (new List<(int, int)>(), new int[column.Length]);
        var (distinct, commonest) = (0, 0);
        for (var i = 0; i < column.Length; i++)
        {
            ref var last = ref lastRows[RowPrint.Mix(BitConverter.SingleToUInt32Bits(column[i]))];
            if (last > 0 && prints[last - 1] != prints[i])
            {
                ties.Add((last - 1, i));
            }

            ranks[i] = last > 0 ? ranks[last - 1] + 1 : 0;
            (distinct, commonest, last) = (distinct + (last > 0 ? 0 : 1), Math.Max(commonest, ranks[i]), i + 1);
        }

        return distinct >= FewestValues && commonest < MostCommonShare * column.Length ? ties : null;
    }

    /// <summary>A column, and the others that agree wherever it does without merely following from it.</summary>
    private static List<int> SharedWith(int a, float[][] columns, List<(int, int)>?[] ties)
    {
        List<int> shared = [a];
        for (var b = 0; b < columns.Length && shared.Count < SeveralFeatures; b++)
        {
            if (b != a && ties[b] is not null && Agrees(columns[b], ties[a]!)
                && !shared.Exists(known => Follows(columns[b], columns[known]) || Follows(columns[known], columns[b])))
            {
                shared.Add(b);
            }
        }

        return shared;
    }

    private static bool Agrees(float[] column, List<(int, int)> ties)
    {
        var allowed = (1 - AgreeingShare) * ties.Count;
        for (var k = 0; k < ties.Count && allowed >= 0; k++)
        {
            allowed -= column[ties[k].Item1].Equals(column[ties[k].Item2]) ? 0 : 1;
        }

        return allowed >= 0;
    }

    /// <summary>By von Neumann's ratio, which is 1 for values in a random order.</summary>
    private static bool Follows(float[] column, float[] leader)
    {
        double[] values = [.. leader.Zip(column, (key, value) => (Key: key, Value: (double)value))
            .Where(pair => double.IsFinite(pair.Value))
            .DistinctBy(pair => pair.Key)
            .OrderBy(pair => pair.Key)
            .Select(pair => pair.Value)];
        var steps = values.Zip(values.Skip(1), (from, to) => Math.Pow(to - from, 2) / 2).Mean();
        return steps < MostSmoothSteps * values.Variance();
    }
}
