using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>Rows in memory, in pooled pages. Shuffling reorders their addresses and moves no row.</summary>
internal sealed class RowCache(int width) : IDisposable
{
    /// <summary>Well within what a 31-bit address reaches.</summary>
    public const long MostBytes = 3L << 30;

    private const int OffsetBits = 18;
    private const int PageLength = 1 << OffsetBits;
    private const int FloatsPerClaim = 2048;
    private const int FirstCapacity = 1024;
    private const int FloatsPerCacheLine = 16;
    private const int MostPrefetchedFloats = 8 * FloatsPerCacheLine;

    private readonly List<float[]> _pages = [];
    private float[] _page = [];
    private int _pageIndex = -1;
    private int _borrowedPages;
    private int _used;
    private int _claimed;
    private int _shuffled;
    private int[] _addresses = ArrayPool<int>.Shared.Rent(FirstCapacity);

    public int Count { get; private set; }

    /// <summary>The size of the rows and their addresses.</summary>
    public long Bytes { get; private set; }

    public Row this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            var address = _addresses[index];
            return new Row(_pages[address >> OffsetBits].AsSpan(address & (PageLength - 1)), width);
        }
    }

    /// <summary>Makes room for one more row, which the caller writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Append(int length)
    {
        if (_used + length > _claimed)
        {
            Claim(length);
        }

        AddAddress((_pageIndex << OffsetBits) | _used, length);
        _used += length;
        return _page.AsSpan(_used - length, length);
    }

    /// <summary>Lets an empty cache borrow another's rows. The owner must keep them until this one is done.</summary>
    public void BorrowPages(RowCache owner)
    {
        _pages.InsertRange(0, owner._pages);
        _borrowedPages = owner._pages.Count;
        Clear();
    }

    /// <summary>Adds a row of the cache whose pages were borrowed, without copying it.</summary>
    public void Borrow(RowCache owner, int index) => AddAddress(owner._addresses[index], owner[index].Memory.Length);

    /// <summary>
    /// Reads a value from each cache line of some rows, to bring them in. Shuffled rows are scattered, and in a loop
    /// this short the processor waits for many of them at once. The result only keeps the reads from being optimised
    /// away.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    public float Prefetch(ReadOnlySpan<int> positions)
    {
        var pages = CollectionsMarshal.AsSpan(_pages);
        var addresses = _addresses;
        var sum = 0f;
        var lastOffset = (int)Math.Min((Bytes / sizeof(float) / Count) - 2, MostPrefetchedFloats);
        for (var ahead = 0; ahead < lastOffset + FloatsPerCacheLine; ahead += FloatsPerCacheLine)
        {
            var offset = Math.Min(ahead, lastOffset);
            foreach (var position in positions)
            {
                var address = addresses[position];
                sum += pages[address >> OffsetBits][(address + offset) & (PageLength - 1)];
            }
        }

        return sum;
    }

    /// <summary>
    /// Draws the first rows at random from all of them, going on from any drawn before. The rest stay mostly in the
    /// order that they were added, in which they are far quicker to read.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Shuffle(int rows, FastRandom random)
    {
        var addresses = _addresses;
        var end = Math.Min(rows, Count);
        for (var i = _shuffled; i < end; i++)
        {
            var other = i + random.Next(Count - i);
            (addresses[i], addresses[other]) = (addresses[other], addresses[i]);
        }

        _shuffled = Math.Max(_shuffled, end);
    }

    /// <summary>Whether the row at a position was drawn at random, so that its neighbours lie far from it.</summary>
    public bool IsShuffled(int position) => position < _shuffled;

    /// <summary>Forgets the rows, and keeps the pages for the next ones.</summary>
    public void Clear()
    {
        Count = 0;
        Bytes = 0;
        _pageIndex = _borrowedPages - 1;
        _page = [];
        _used = 0;
        _claimed = 0;
        _shuffled = 0;
    }

    public void Dispose()
    {
        Clear();
        foreach (var page in _pages.Skip(_borrowedPages))
        {
            ArrayPool<float>.Shared.Return(page);
        }

        _pages.Clear();
        ArrayPool<int>.Shared.Return(_addresses);
        _addresses = [];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddAddress(int address, int length)
    {
        if (Count == _addresses.Length)
        {
            GrowAddresses();
        }

        _addresses[Count++] = address;
        Bytes += (length + 1L) * sizeof(float);
    }

    /// <summary>
    /// Makes room for a row, and writes over the stretch after it to bring that into this core's cache. Reading a row
    /// that a getter has only just written waits for every earlier write, so each row would otherwise wait for memory.
    /// </summary>
    private void Claim(int length)
    {
        if (_used + length > Math.Min(_page.Length, PageLength))
        {
            TurnPage(length);
        }

        var end = _used + length;
        _claimed = Math.Min(end + FloatsPerClaim, PageLength);
        if (end < _claimed)
        {
            _page.AsSpan(end.._claimed).Clear();
        }
    }

    private void TurnPage(int length)
    {
        _pageIndex++;
        if (_pageIndex == _pages.Count)
        {
            _pages.Add(ArrayPool<float>.Shared.Rent(PageLength));
        }

        if (_pages[_pageIndex].Length < length)
        {
            // A row longer than a page gets one to itself.
            ArrayPool<float>.Shared.Return(_pages[_pageIndex]);
            _pages[_pageIndex] = ArrayPool<float>.Shared.Rent(length);
        }

        _page = _pages[_pageIndex];
        _used = 0;
    }

    private void GrowAddresses()
    {
        var larger = ArrayPool<int>.Shared.Rent(2 * Count);
        _addresses.CopyTo(larger, 0);
        ArrayPool<int>.Shared.Return(_addresses);
        _addresses = larger;
    }
}
