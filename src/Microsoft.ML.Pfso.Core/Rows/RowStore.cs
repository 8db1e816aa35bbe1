using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

internal delegate void RowAction(in Row row);

/// <summary>A share of a row's weight, from 0 to 1.</summary>
internal delegate float RowShare(in Row row);

/// <summary>
/// Every usable row of one fit. It takes them in any order and gives them back shuffled, in loads that keep to the
/// memory budget: one load if they fit, and otherwise through a temporary file.
/// </summary>
internal sealed class RowStore(int width, long memoryBudget, long seed) : IDisposable
{
    public const long LeastBudget = 1 << 16;

    private const int DefaultBudgetDivisor = 4;

    // For rows this wide, fresh memory for each fit's blocks would cost about as much as the arithmetic.
    private const int LeastPooledSize = 32;

    private readonly long _loadBytes = Math.Min(memoryBudget / 2, RowCache.MostBytes);

    // Weak, so that blocks which are done with do not stay in memory until the fit ends.
    private readonly List<WeakReference<DenseBlock>> _pooledBlocks = [];

    private RowCache _cache = new(width);
    private SpillFile? _spill;
    private int _loaded = -1;
    private FastRandom _order = new(seed);
    private bool _isInOrder;

    /// <summary>A quarter of what the process may use, which reflects container and GC limits.</summary>
    public static long DefaultBudget => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / DefaultBudgetDivisor;

    /// <summary>Where rows that do not fit go, if not to the system's folder.</summary>
    public string? TempFolder { get; init; }

    /// <summary>Whether no block of its rows is used after its end, so that their memory can be pooled.</summary>
    public bool OutlivesItsBlocks { get; init; }

    public int Width => width;

    public long MemoryBudget => memoryBudget;

    public long Count { get; private set; }

    public double TotalWeight { get; private set; }

    /// <summary>The sum of the weights' squares.</summary>
    public double SquaredWeight { get; private set; }

    /// <summary>The weight of the rows whose label is above 0.</summary>
    public double PositiveWeight { get; private set; }

    /// <summary>Rows that the reader left out as unusable.</summary>
    public SkippedRows Skipped { get; set; }

    /// <summary>Rows whose group was blank, and which each count as a group of their own.</summary>
    public long Ungrouped { get; set; }

    /// <summary>Whether the rows came as rates, with their exposures as weights.</summary>
    public bool ExposuresCameAsWeights { get; set; }

    public int LoadCount => _spill?.LoadCount ?? 1;

    public bool IsUnweighted => TotalWeight == Count && SquaredWeight == Count;

    /// <summary>The size of the rows, if they are all in memory.</summary>
    public long? Bytes => _spill is null ? _cache.Bytes : null;

    /// <summary>An empty store with the same settings.</summary>
    public RowStore NewLike() =>
        new(width, memoryBudget, seed) { TempFolder = TempFolder, OutlivesItsBlocks = OutlivesItsBlocks };

    /// <summary>Keeps what was noted as the rows of another store were read.</summary>
    public void TakeNotesFrom(RowStore other) =>
        (Skipped, Ungrouped, ExposuresCameAsWeights) = (other.Skipped, other.Ungrouped, other.ExposuresCameAsWeights);

    /// <summary>Adds a usable row, whose weight is above 0. A dense row needs no indices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(
        long number,
        float label,
        float weight,
        ReadOnlySpan<float> values,
        ReadOnlySpan<int> indices,
        RowContext context = default)
    {
        if (_cache.Bytes >= _loadBytes)
        {
            Spill();
        }

        var memory = _cache.Append(Row.LengthOf(values.Length, width, !context.IsEmpty));
        Row.Write(memory, number, label, weight, values, indices, context);
        CountRow(label, weight);
    }

    /// <summary>Adds a copy of another store's row.</summary>
    public void Add(in Row row) => Add(row, row.Weight);

    /// <summary>The same with another weight.</summary>
    public void Add(in Row row, float weight) =>
        Add(row.Number, row.Label, weight, row.Values, row.Indices, row.Context);

    /// <summary>Ends the adding.</summary>
    public void Seal()
    {
        if (_spill is not null)
        {
            Spill().Seal();
        }
    }

    /// <summary>One load, shuffled in the same way every time. It replaces the one before.</summary>
    /// <param name="index">Which load.</param>
    /// <param name="shuffled">The least number of its first rows that must be a fair sample of it.</param>
    public RowCache Load(int index, int shuffled = int.MaxValue)
    {
        if (index != _loaded)
        {
            _loaded = -1;
            if (_spill is not null)
            {
                _cache.Clear();
                _spill.Read(index, _cache);
            }

            _order = new FastRandom(seed + index);
            _loaded = index;
        }

        if (!_isInOrder)
        {
            _cache.Shuffle(shuffled, _order);
        }

        return _cache;
    }

    /// <summary>Shows every row to an action, in the quickest order.</summary>
    public void ForEach(Workers workers, RowAction action)
    {
        for (var load = 0; load < LoadCount; load++)
        {
            workers.ThrowIfCancelled();
            var rows = Load(load, shuffled: 0);
            for (var i = 0; i < rows.Count; i++)
            {
                action(rows[i]);
            }
        }
    }

    /// <summary>
    /// Gives a share of each row, in a random order, to one empty store, and the rest to another. Whole rows that are
    /// in memory are lent and not copied, so this store must outlive the two.
    /// </summary>
    public void Split(Workers workers, RowShare shareOf, RowStore chosen, RowStore rest)
    {
        var lends = _spill is null;
        if (lends)
        {
            chosen._cache.BorrowPages(_cache);
            rest._cache.BorrowPages(_cache);
        }

        for (var load = 0; load < LoadCount; load++)
        {
            workers.ThrowIfCancelled();
            var rows = Load(load);
            for (var i = 0; i < rows.Count; i++)
            {
                var share = shareOf(rows[i]);
                chosen.AddShare(rows, i, share, lends);
                rest.AddShare(rows, i, 1 - share, lends);
            }
        }

        chosen.Seal();
        rest.Seal();
    }

    /// <summary>
    /// Moves the rows into their shuffled order if there is room, so that many passes over them read memory in order.
    /// </summary>
    public void Defragment()
    {
        if (_spill is null && _cache.Bytes < _loadBytes)
        {
            using var scattered = Load(0);
            _cache = new RowCache(width);
            for (var i = 0; i < scattered.Count; i++)
            {
                scattered[i].Memory.CopyTo(_cache.Append(scattered[i].Memory.Length));
            }

            _isInOrder = true;
        }
    }

    public DenseBlock NewDenseBlock(int size)
    {
        var isPooled = OutlivesItsBlocks && size >= LeastPooledSize;
        var block = new DenseBlock(size, isPooled);
        if (isPooled)
        {
            _pooledBlocks.Add(new WeakReference<DenseBlock>(block));
        }

        return block;
    }

    public void Dispose()
    {
        foreach (var reference in _pooledBlocks)
        {
            if (reference.TryGetTarget(out var block))
            {
                block.Release();
            }
        }

        _pooledBlocks.Clear();
        _spill?.Dispose();
        _cache.Dispose();
    }

    private void AddShare(RowCache rows, int index, float share, bool mayBorrow)
    {
        var row = rows[index];
        if (share == 1 && mayBorrow)
        {
            _cache.Borrow(rows, index);
            CountRow(row.Label, row.Weight);
        }
        else if (share > 0)
        {
            Add(row, share * row.Weight);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CountRow(float label, float weight)
    {
        Count++;
        TotalWeight += weight;
        SquaredWeight += (double)weight * weight;
        PositiveWeight += Unsafe.BitCast<bool, byte>(label > 0) * weight;
    }

    private SpillFile Spill()
    {
        _spill ??= new SpillFile(width, _loadBytes, TempFolder ?? Path.GetTempPath());
        _cache.Shuffle(_cache.Count, new FastRandom(seed - Count));
        _spill.WriteRun(_cache);
        _cache.Clear();
        return _spill;
    }
}
