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
        columns = [.. columns.Select(column => IsTiedMeasurement(column) ? column : [])];
        int[] measured = [.. Enumerable.Range(0, columns.Length).Where(a => columns[a].Length > 0)];

        // Whole numbers, such as ages, agree too often by chance to be matched one at a time.
        var keys = measured.Select(a => new[] { a })
            .Concat(measured.Skip(SeveralFeatures - 1).Select((_, k) => measured[k..(k + SeveralFeatures)]));
        foreach (var key in keys)
        {
            var ties = TiesIn(Array.ConvertAll(key, a => columns[a]), prints);
            if (ties.Count >= least && SharedWith(key, columns, ties) is { Count: > 0 } shared)
            {
                var named = string.Join(", ", shared.Select(b => slots[b]).Order());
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

        slots.Sort();
        return [.. slots];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool IsTiedMeasurement(float[] column)
    {
        using var counts = new HashCounts(column.Length);
        var (distinct, commonest) = (0, 0);
        foreach (var value in column)
        {
            var count = ++counts[RowPrint.Mix(BitConverter.SingleToUInt32Bits(value))];
            (distinct, commonest) = (distinct + (count == 1 ? 1 : 0), Math.Max(commonest, count));
        }

        var hasTies = distinct <= column.Length - FewestPairs;
        return hasTies && distinct >= FewestValues && commonest < MostCommonShare * column.Length;
    }

    /// <summary>Each row with the last one that has its values in some columns, and is no copy of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<(int, int)> TiesIn(float[][] key, ulong[] prints)
    {
        using var lastRows = new HashCounts(prints.Length);
        var ties = new List<(int, int)>();
        for (var i = 0; i < prints.Length; i++)
        {
            var hash = 0UL;
            foreach (var column in key)
            {
                hash = RowPrint.Mix(hash + BitConverter.SingleToUInt32Bits(column[i]));
            }

            ref var last = ref lastRows[hash];
            if (last > 0 && prints[last - 1] != prints[i])
            {
                ties.Add((last - 1, i));
            }

            last = i + 1;
        }

        return ties;
    }

    /// <summary>
    /// A key's columns and others that agree wherever it does, less those that merely follow from the rest.
    /// </summary>
    private static List<int> SharedWith(int[] key, float[][] columns, List<(int, int)> ties)
    {
        var others = new List<int>();
        for (var b = 0; b < columns.Length; b++)
        {
            others.AddRange(columns[b].Length > 0 && !key.Contains(b) && Agrees(columns[b], ties) ? [b] : []);
        }

        var wanted = Math.Max(key.Length + 1, SeveralFeatures);
        return key.Length + others.Count < wanted ? [] : Unrelated([.. key, .. others], columns, wanted);
    }

    /// <summary>This many of some columns, of which none follows from another, or else none.</summary>
    private static List<int> Unrelated(int[] candidates, float[][] columns, int wanted)
    {
        var kept = new List<int>();
        foreach (var b in candidates.TakeWhile(_ => kept.Count < wanted))
        {
            var isRelated = kept.Exists(a => Follows(columns[b], columns[a]) || Follows(columns[a], columns[b]));
            kept.AddRange(isRelated ? [] : [b]);
        }

        return kept.Count < wanted ? [] : kept;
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
