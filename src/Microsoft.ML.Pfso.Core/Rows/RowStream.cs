namespace Microsoft.ML.Pfso;

/// <summary>One pass over a store, as batches of scaled blocks. A batch lasts until the next is read.</summary>
internal sealed class RowStream
{
    private const long MostBatchBytes = 64 << 20;
    private const int BatchesInBudget = 5;

    // Besides its values, a row in a block has a label, a weight, a number and a site.
    private const int ExtraValuesPerRow = 12;
    private const int RowsForDensity = 128;

    // The work of filling in one value, in multiply-adds, and how many values a row's header costs as much as.
    private const long WorkPerValue = 16;
    private const int HeaderInValues = 8;

    private readonly RowStore _store;
    private readonly Reading _reading;
    private readonly Workers _workers;
    private readonly bool _sparse;
    private readonly int _head;
    private readonly int _valuesPerRow;
    private RowBlock[] _blocks = [];
    private int _load;
    private int _position;
    private (int Load, int Position) _batchStart;

    public RowStream(RowStore store, Reading reading, Workers workers)
    {
        _store = store;
        _reading = reading;
        _workers = workers;
        _head = reading.Expansion?.DenseCount ?? 0;
        var nonZeros = MeanNonZeros(store.Load(0, RowsForDensity), reading, _head);
        _sparse = _head > 0
            ? HeadedBlock.Pays(_head, reading.Scaling.Size)
            : SparseBlock.Pays(nonZeros, reading.Scaling.Size);
        _valuesPerRow = _sparse ? _head + (2 * (int)Math.Ceiling(nonZeros)) : reading.Scaling.Size;
    }

    public long RowsRead { get; private set; }

    /// <summary>How many of the rows read hold an outlier.</summary>
    public long Discounted { get; private set; }

    /// <summary>When given, rows are drawn with replacement, as many as there are.</summary>
    public FastRandom? Draws { get; init; }

    /// <summary>How many of the first rows come in a random order. The rest come in whichever is quickest.</summary>
    public long ShuffledRows { get; init; } = long.MaxValue;

    /// <summary>Whether a batch may take its whole share of the budget, however large that is.</summary>
    public bool IsUncapped { get; init; }

    /// <summary>The most rows that memory allows a batch.</summary>
    public long MostRows => RowsThatFit(_store, _valuesPerRow + _reading.Scores - 1, IsUncapped);

    /// <summary>The most rows of this many values that memory allows a batch.</summary>
    public static long RowsThatFit(RowStore store, int valuesPerRow, bool isUncapped = false)
    {
        var bytes = Math.Min(store.MemoryBudget / BatchesInBudget, isUncapped ? long.MaxValue : MostBatchBytes);
        return Math.Max(bytes / ((valuesPerRow + ExtraValuesPerRow) * (long)sizeof(float)), 1);
    }

    /// <summary>Up to <paramref name="mostRows"/> rows, or fewer if memory requires. Empty at the end.</summary>
    public ArraySegment<RowBlock> Read(long mostRows) => ReadExactly(Math.Min(mostRows, MostRows));

    /// <summary>This many rows whatever the memory, or fewer at the end of a load.</summary>
    public ArraySegment<RowBlock> ReadExactly(long count)
    {
        if (RowsRead == _store.Count)
        {
            return ArraySegment<RowBlock>.Empty;
        }

        var cache = _store.Load(_load, shuffled: 0);
        var rows = (int)Math.Min(count, cache.Count - _position);
        if (RowsRead < ShuffledRows)
        {
            _store.Load(_load, shuffled: _position + rows);
        }

        var batch = Fill(cache, rows);
        foreach (var block in batch)
        {
            Discounted += block.Discounted;
        }

        _batchStart = (_load, _position);
        Advance(cache, rows);
        return batch;
    }

    /// <summary>Reads a batch that later reads leave alone.</summary>
    public RowBlock[] ReadAndKeep(long mostRows)
    {
        var batch = Read(mostRows).ToArray();
        _blocks = [];
        return batch;
    }

    /// <summary>Passes over the rows that a first read of this many gave.</summary>
    public void SkipFirst(int rows) => Advance(_store.Load(0, rows), rows);

    /// <summary>The stored form of a row of the last batch.</summary>
    public Row Source(int block, int row) =>
        _store.Load(_batchStart.Load, shuffled: 0)[_batchStart.Position + (block * Kernels.TileLength) + row];

    /// <summary>Those beyond the head.</summary>
    private static double MeanNonZeros(RowCache rows, Reading reading, int head)
    {
        var scaling = reading.Scaling;
        var count = Math.Min(rows.Count, RowsForDensity);
        using var expanded = reading.Expansion is null ? null : new ExpandedRows(reading.Expansion);
        rows = expanded?.Of(rows, Enumerable.Range(0, count).ToArray()) ?? rows;
        var total = 0L;
        for (var i = 0; i < count; i++)
        {
            var row = rows[i];
            total += scaling.CentredColumns.Length - scaling.CentredBefore(head) + 1;
            for (var k = 0; k < row.Count; k++)
            {
                var centre = scaling.Centres[row.Indices.IsEmpty ? k : row.Indices[k]];
                total += row.Values[k] != centre ? 1 : 0;
                total -= centre != 0 ? 1 : 0;
            }
        }

        return (double)total / count;
    }

    private void Advance(RowCache cache, int rows)
    {
        RowsRead += rows;
        _position += rows;
        if (_position == cache.Count)
        {
            _load++;
            _position = 0;
        }
    }

    private RowBlock NewBlock(int size) => (_sparse, _head) switch
    {
        (false, _) => _store.NewDenseBlock(size),
        (true, 0) => new SparseBlock(size),
        (true, _) => new HeadedBlock(size, _head),
    };

    private ArraySegment<RowBlock> Fill(RowCache cache, int rows)
    {
        var count = (rows + Kernels.TileLength - 1) / Kernels.TileLength;
        if (_blocks.Length < count)
        {
            Array.Resize(ref _blocks, count);
        }

        var size = _reading.Scaling.Size;
        for (var b = 0; b < count; b++)
        {
            _blocks[b] ??= NewBlock(size);
        }

        var seed = Draws?.NextSeed();
        var workPerBlock = Kernels.TileLength * WorkPerValue * (_valuesPerRow + HeaderInValues);
        _workers.Run(count, workPerBlock, (_, start, end) =>
        {
            using var expanded = _reading.Expansion is null ? null : new ExpandedRows(_reading.Expansion);
            for (var b = start; b < end; b++)
            {
                var first = b * Kernels.TileLength;
                var draws = seed is null ? null : new FastRandom(seed.Value + b);
                Fill(b, cache, _position + first, Math.Min(Kernels.TileLength, rows - first), draws, expanded);
            }
        });

        return new ArraySegment<RowBlock>(_blocks, 0, count);
    }

    private void Fill(int block, RowCache cache, int first, int count, FastRandom? draws, ExpandedRows? expanded)
    {
        Span<int> positions = stackalloc int[count];
        for (var i = 0; i < count; i++)
        {
            positions[i] = draws?.Next(cache.Count) ?? first + i;
        }

        _blocks[block].Fill(cache, positions, _reading, expanded);
    }
}
