namespace Microsoft.ML.Pfso;

/// <summary>One pass over a store, as batches of scaled blocks. A batch lasts until the next is read.</summary>
internal sealed class RowStream
{
    private const long MostBatchBytes = 64 << 20;

    private readonly RowStore _store;
    private readonly Scaling _scaling;
    private readonly Workers _workers;
    private readonly bool _discountWildRows;
    private readonly bool _sparse;
    private readonly int _valuesPerRow;
    private RowBlock[] _blocks = [];
    private int _load;
    private int _position;

    public RowStream(RowStore store, Scaling scaling, bool discountWildRows, Workers workers)
    {
        (_store, _scaling, _discountWildRows, _workers) = (store, scaling, discountWildRows, workers);
        var nonZeros = MeanNonZeros(store.Load(0), scaling);
        _sparse = SparseBlock.Pays(nonZeros, scaling.Size);
        _valuesPerRow = _sparse ? 2 * (int)Math.Ceiling(nonZeros) : scaling.Size;
    }

    public long RowsRead { get; private set; }

    /// <summary>How many of the rows read had their weight cut for a wild value.</summary>
    public long Discounted { get; private set; }

    /// <summary>When set, rows are drawn with replacement, as many as there are.</summary>
    public FastRandom? Draws { get; set; }

    /// <summary>Up to <paramref name="mostRows"/> rows, or fewer if memory requires. Empty at the end.</summary>
    public ArraySegment<RowBlock> Read(long mostRows)
    {
        if (RowsRead == _store.Count)
        {
            return ArraySegment<RowBlock>.Empty;
        }

        var cache = _store.Load(_load);
        var rowsThatFit = Math.Min(_store.MemoryBudget / 5, MostBatchBytes) / ((_valuesPerRow + 12L) * sizeof(float));
        var rows = (int)Math.Min(Math.Min(mostRows, Math.Max(rowsThatFit, 1)), cache.Count - _position);
        var count = (rows + Kernels.TileLength - 1) / Kernels.TileLength;
        if (_blocks.Length < count)
        {
            _blocks = [.. _blocks, .. new RowBlock[count - _blocks.Length]];
        }

        var seed = Draws?.NextSeed();
        _workers.Run(count, Kernels.TileLength * 16L * (_valuesPerRow + 8), (_, start, end) =>
        {
            for (var b = start; b < end; b++)
            {
                var first = b * Kernels.TileLength;
                Fill(b, cache, _position + first, Math.Min(Kernels.TileLength, rows - first), seed is null ? null : new FastRandom(seed.Value + b));
            }
        });

        RowsRead += rows;
        (_load, _position) = _position + rows == cache.Count ? (_load + 1, 0) : (_load, _position + rows);
        var batch = new ArraySegment<RowBlock>(_blocks, 0, count);
        Discounted += batch.Sum(block => block.Discounted);
        return batch;
    }

    /// <summary>Reads a batch that later reads leave alone.</summary>
    public RowBlock[] ReadAndKeep(long mostRows)
    {
        var batch = Read(mostRows).ToArray();
        _blocks = [];
        return batch;
    }

    public void Rewind() => (_load, _position, RowsRead, Discounted) = (0, 0, 0, 0);

    private static double MeanNonZeros(RowCache rows, Scaling scaling)
    {
        var count = Math.Min(rows.Count, 128);
        var total = 0L;
        for (var i = 0; i < count; i++)
        {
            var row = rows[i];
            total += scaling.CentredColumns.Length + 1;
            for (var k = 0; k < row.Count; k++)
            {
                var centre = scaling.Centres[row.Indices.IsEmpty ? k : row.Indices[k]];
                total += (row.Values[k] != centre ? 1 : 0) - (centre != 0 ? 1 : 0);
            }
        }

        return (double)total / count;
    }

    private void Fill(int block, RowCache cache, int first, int count, FastRandom? draws)
    {
        Span<int> positions = stackalloc int[count];
        for (var i = 0; i < count; i++)
        {
            positions[i] = draws?.Next(cache.Count) ?? first + i;
        }

        _blocks[block] ??= _sparse ? new SparseBlock(_scaling.Size) : new DenseBlock(_scaling.Size);
        _blocks[block].Fill(cache, positions, _scaling, _discountWildRows);
    }
}
