namespace Microsoft.ML.Pfso;

/// <summary>The rows that have the same features: their hash, their levels, and how many have each label.</summary>
internal sealed record Cell(ulong Features, int[] Levels, double[] Counts)
{
    public double Rows { get; private set; }

    /// <summary>The share of the pairs of its rows whose labels differ.</summary>
    public double ShareDisagreeing => Counts.Sum(count => count * (Rows - count)) / (Rows * (Rows - 1));

    public void Add(long label)
    {
        Counts[label]++;
        Rows++;
    }

    public ulong KeyWithout(int factor)
    {
        var key = 0UL;
        for (var other = 0; other < Levels.Length; other++)
        {
            key = RowPrint.Mix(key + (other == factor ? 0 : (ulong)Levels[other] + 1));
        }

        return key;
    }
}

/// <summary>
/// A sample of rows as a contingency table. A factor is a run of slots of which no row sets two, as a category's are,
/// or several neighbouring runs where there are many.
/// </summary>
internal sealed class CellTable
{
    public const int MostRows = 1 << 16;

    private const int MostFactors = 8;

    // Neighbouring labels are pooled if there are more.
    private const int MostLabels = 32;

    private readonly int[] _factorOfSlot;
    private readonly Dictionary<ulong, int>[] _levels;

    private CellTable(RowCache rows, int count, RowStore store)
    {
        _factorOfSlot = FactorsOf(rows, count, store.Width);
        _levels = new Dictionary<ulong, int>[_factorOfSlot[^1] + 1];
        for (var factor = 0; factor < Factors; factor++)
        {
            _levels[factor] = [];
        }

        var labels = LabelValues = LabelsOf(rows, count);
        Labels = Math.Min(labels.Length, MostLabels);
        Rows = count;
        ShareOfAll = (double)count / store.Count;

        using var places = new HashCounts(count);
        for (var i = 0; i < count; i++)
        {
            var row = rows[i];
            var features = RowPrint.Of(row).Features;
            ref var place = ref places[features];
            if (place == 0)
            {
                Cells.Add(new Cell(features, LevelsOf(row), new double[Labels]));
                place = Cells.Count;
            }

            Cells[place - 1].Add((long)Array.BinarySearch(labels, row.Label) * Labels / labels.Length);
        }
    }

    public List<Cell> Cells { get; } = [];

    public int Rows { get; }

    public double ShareOfAll { get; }

    public float[] LabelValues { get; }

    /// <summary>Fewer than their values, if those were pooled.</summary>
    public int Labels { get; }

    public int Factors => _levels.Length;

    /// <summary>Counts up to this many rows, drawn at random.</summary>
    public static CellTable Of(RowStore store, int mostRows)
    {
        var wanted = Math.Min(mostRows, MostRows);
        var rows = store.Load(0, shuffled: wanted < store.Count ? wanted : 0);
        return new CellTable(rows, Math.Min(rows.Count, wanted), store);
    }

    /// <summary>
    /// Of the rows that share a cell, the share in cells of mixed labels, with neighbours across several
    /// factors.
    /// </summary>
    public double ShareInCommonCases()
    {
        var sides = new int[Cells.Count];
        for (var factor = 0; factor < Factors; factor++)
        {
            var (strata, count) = StrataWithout(factor);
            var sizes = new int[count];
            Array.ForEach(strata, stratum => sizes[stratum]++);
            for (var c = 0; c < sides.Length; c++)
            {
                sides[c] += sizes[strata[c]] > 1 ? 1 : 0;
            }
        }

        var tied = Cells.Zip(sides).Where(own => own.First.Rows > 1).ToArray();
        var common = tied.Where(own => own is { First.ShareDisagreeing: > 0, Second: > 1 });
        return common.Sum(own => own.First.Rows) / Math.Max(tied.Sum(own => own.First.Rows), 1);
    }

    public int LevelsIn(int factor) => _levels[factor].Count;

    /// <summary>Each cell's stratum of those that differ in this factor alone, and how many there are.</summary>
    public (int[] Strata, int Count) StrataWithout(int factor)
    {
        using var places = new HashCounts(Cells.Count);
        var (strata, count) = (new int[Cells.Count], 0);
        for (var c = 0; c < strata.Length; c++)
        {
            ref var place = ref places[Cells[c].KeyWithout(factor)];
            place = place == 0 ? ++count : place;
            strata[c] = place - 1;
        }

        return (strata, count);
    }

    private static float[] LabelsOf(RowCache rows, int count)
    {
        var labels = new float[count];
        for (var i = 0; i < count; i++)
        {
            labels[i] = rows[i].Label;
        }

        return [.. labels.Distinct().Order()];
    }

    private static int[] FactorsOf(RowCache rows, int count, int width)
    {
        // For each slot, one more than the nearest earlier slot that some row sets with it.
        var clashes = new int[width];
        for (var i = 0; i < count; i++)
        {
            var row = rows[i];
            for (int k = 0, next = 0; k < row.Count; k++)
            {
                if (row.Values[k] != 0)
                {
                    var slot = row.Indices.IsEmpty ? k : row.Indices[k];
                    clashes[slot] = Math.Max(clashes[slot], next);
                    next = slot + 1;
                }
            }
        }

        var runs = new int[width];
        for (int slot = 1, start = 0; slot < width; slot++)
        {
            start = clashes[slot] > start ? slot : start;
            runs[slot] = runs[slot - 1] + (start == slot ? 1 : 0);
        }

        var all = runs[^1] + 1L;
        return Array.ConvertAll(runs, run => (int)(run * Math.Min(all, MostFactors) / all));
    }

    private int[] LevelsOf(in Row row)
    {
        Span<ulong> hashes = stackalloc ulong[Factors];
        for (var k = 0; k < row.Count; k++)
        {
            var slot = row.Indices.IsEmpty ? k : row.Indices[k];
            hashes[_factorOfSlot[slot]] += row.Values[k] == 0 ? 0 : RowPrint.HashOf(slot, row.Values[k]);
        }

        var levels = new int[Factors];
        for (var factor = 0; factor < Factors; factor++)
        {
            _levels[factor].TryAdd(hashes[factor], LevelsIn(factor));
            levels[factor] = _levels[factor][hashes[factor]];
        }

        return levels;
    }
}
