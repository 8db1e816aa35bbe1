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
    private const double RowsPerRoot = 5;
    private const double LeastShareOfPairs = 0.4;
    private const int FewestPairs = 8;

    // A measurement has this many different values, and none of them in more than this share of the rows.
    private const int FewestValues = 10;
    private const double MostCommonShare = 0.2;

    // Values that this share of the rows repeat, such as ages, agree too often by chance to be matched one at a time.
    private const double CoarseShare = 0.5;

    // Rounding lets two groups share a value now and then.
    private const double AgreeingShare = 0.8;

    // A feature that is computed from another changes little between neighbours in that one's order.
    private const double MostSmoothSteps = 0.25;

    public static IEnumerable<string> Warn(RowStore store)
    {
        var wanted = (int)(RowsPerRoot * Math.Sqrt(store.Count));
        var rows = store.Load(0, wanted);
        var (slots, count) = (SlotsToTry(rows), Math.Min(rows.Count, wanted));
        var least = Math.Max(FewestPairs, LeastShareOfPairs * count * count / 2 / store.Count);
        if (slots.Length < SeveralFeatures || Find(new TieSample(rows, count, slots), least) is not { } shared)
        {
            return [];
        }

        var named = string.Join(", ", shared.Select(column => slots[column]).Order());
        return
        [
            $"Many rows share their values in several continuous features, such as slots {named}. If they come "
            + "in groups, such as one customer's rows, set GroupColumnName: the fit takes them as independent, "
            + "so its error bars and held-out loss may be far too small.",
        ];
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

    /// <summary>Several columns in which at least so many pairs of rows agree, or null.</summary>
    private static List<int>? Find(TieSample sample, double least)
    {
        var (measured, coarse) = (new List<int>(), new List<int>());
        var keys = new List<(int[] Columns, List<(int, int)> Ties)>();
        for (var a = 0; a < sample.Columns.Length; a++)
        {
            var (ties, distinct, commonest) = sample.TiesIn([a]);
            if (ties.Count >= least && distinct >= FewestValues && commonest < MostCommonShare * sample.Count)
            {
                measured.Add(a);
                keys.Add(([a], ties));
                coarse.AddRange(ties.Count > CoarseShare * sample.Count ? [a] : []);
            }
        }

        for (var k = 0; coarse.Count > SeveralFeatures && k + SeveralFeatures <= coarse.Count; k++)
        {
            int[] key = [.. coarse[k..(k + SeveralFeatures)]];
            keys.Add((key, sample.TiesIn(key).Ties));
        }

        foreach (var (key, ties) in keys)
        {
            var others = measured.FindAll(b => Array.IndexOf(key, b) < 0 && Agrees(sample.Columns[b], ties));
            var wanted = Math.Max(key.Length + 1, SeveralFeatures);
            if (ties.Count >= least && key.Length + others.Count >= wanted
                && Unrelated([.. key, .. others], sample.Columns, wanted) is { Count: > 0 } shared)
            {
                return shared;
            }
        }

        return null;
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
