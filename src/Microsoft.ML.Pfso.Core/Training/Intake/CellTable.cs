namespace Microsoft.ML.Pfso;

/// <summary>The rows that have the same features: their level of each factor, and how many have each label.</summary>
internal sealed record Cell(int[] Levels, double[] Counts)
{
    public double Rows { get; private set; }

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
    private const int MostFactors = 8;

    // Neighbouring labels are pooled if there are more.
    private const int MostLabels = 32;

    private readonly int[] _factorOfSlot;
    private readonly Dictionary<ulong, int>[] _levels;

    public CellTable(RowCache rows, int count, int width)
    {
        _factorOfSlot = FactorsOf(rows, count, width);
        _levels = new Dictionary<ulong, int>[_factorOfSlot[^1] + 1];
        for (var factor = 0; factor < Factors; factor++)
        {
            _levels[factor] = [];
        }

        var labels = LabelsOf(rows, count);
        Labels = Math.Min(labels.Length, MostLabels);
        Rows = count;

        using var places = new HashCounts(count);
        for (var i = 0; i < count; i++)
        {
            var row = rows[i];
            ref var place = ref places[RowPrint.Of(row).Features];
            if (place == 0)
            {
                Cells.Add(new Cell(LevelsOf(row), new double[Labels]));
                place = Cells.Count;
            }

            Cells[place - 1].Add((long)Array.BinarySearch(labels, row.Label) * Labels / labels.Length);
        }
    }

    public List<Cell> Cells { get; } = [];

    public int Rows { get; }

    public int Labels { get; }

    public int Factors => _levels.Length;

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
