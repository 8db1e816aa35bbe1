using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>Rows whose first columns, the head, are stored whole, and whose other values are sparse entries.</summary>
internal sealed class HeadedBlock(int size, int head) : SparseBlock(size)
{
    // The rest must have this many columns, and this share of the head's, for a dense block to be the slower.
    private const int LeastRest = 64;
    private const double LeastShareOfHead = 0.4;

    private readonly Tile _head = new(head, isPooled: true);

    // The entries again, column by column, each with its row for an index. The first is the head's next column.
    private int[] _columnStarts = [];
    private Entry[] _byColumn = [];

    public override long LinearWork => base.LinearWork + ((long)Length * head);

    public override long QuadraticWork => base.QuadraticWork + (LinearWork * head / 2);

    public override double PassShare => (double)head / Size;

    public static bool Pays(int head, int size) => size - head > Math.Max(LeastRest, LeastShareOfHead * head);

    public override void Release()
    {
        base.Release();
        _head.Release();
        _byColumn = [];
    }

    public override void CopyRow(int row, Span<double> values)
    {
        base.CopyRow(row, values);
        _head.CopyRow(row, values);
    }

    public override ReadOnlySpan<Entry> EntriesOf(int row, Span<Entry> room)
    {
        var count = _head.WriteEntries(row, room);
        Entries(row).CopyTo(room[count..]);
        return room[..(count + Entries(row).Length)];
    }

    public override void Multiply(ReadOnlySpan<float> weights, Span<float> scores)
    {
        Span<float> ofHead = stackalloc float[Length];
        _head.Multiply(weights, ofHead);
        base.Multiply(weights, scores);
        TensorPrimitives.Add(scores[..Length], ofHead, scores);
    }

    public override void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results)
    {
        Span<float> ofHead = stackalloc float[Length];
        _head.MultiplySquares(weights, ofHead);
        base.MultiplySquares(weights, results);
        TensorPrimitives.Add(results[..Length], ofHead, results);
    }

    public override void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results)
    {
        var ofHead = new float[scores * Kernels.TileLength];
        _head.MultiplyMany(weights, scores, ofHead);
        base.MultiplyMany(weights, scores, results);
        for (var start = 0; start < ofHead.Length; start += Kernels.TileLength)
        {
            var own = results.Slice(start, Length);
            TensorPrimitives.Add(own, ofHead.AsSpan(start, Length), own);
        }
    }

    public override void AddRows(ReadOnlySpan<float> factors, Span<double> sum)
    {
        _head.AddRows(factors, sum, squared: false);
        base.AddRows(factors, sum);
    }

    public override void AddSquares(ReadOnlySpan<float> factors, Span<double> sum)
    {
        _head.AddRows(factors, sum, squared: true);
        base.AddSquares(factors, sum);
    }

    public override void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared)
    {
        _head.AddRowsMany(factors, scores, sums, squared);
        base.AddRowsMany(factors, scores, sums, squared);
    }

    /// <summary>Twice the sum over the lower triangle of the covariance, with its diagonal halved.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public override void Variances(ICovariance covariance, Span<float> variances)
    {
        var matrix = covariance.SingleCovariance;
        var halves = variances[..Length];
        halves.Clear();
        AddHalfOfHead(matrix, halves);
        using var heads = new RowMajor(_head, Count);
        for (var column = head; column < Size; column++)
        {
            var line = matrix.AsSpan(column * Size, Size);
            ref var first = ref MemoryMarshal.GetReference(line);
            foreach (var (row, value) in EntriesIn(column))
            {
                var inner = (0.5f * value * line[column]) + TensorPrimitives.Dot(line[..head], heads[row]);
                var entries = Entries(row);
                for (var k = 0; entries[k].Index < column; k++)
                {
                    inner += entries[k].Value * Unsafe.Add(ref first, entries[k].Index);
                }

                halves[row] += value * inner;
            }
        }

        TensorPrimitives.Multiply(halves, 2, halves);
        TensorPrimitives.Max(halves, 0, halves);
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum)
    {
        Kernels.AddOuterProducts<float>(_head.Values, _head.Stride, head, factors[..Length], sum, Size);
        using var heads = new RowMajor(_head, Count);
        Span<float> scales = stackalloc float[Count];
        Span<int> starts = stackalloc int[Count];
        for (var column = head; column < Size; column++)
        {
            var line = sum.Slice(column * Size, Size);
            ref var first = ref MemoryMarshal.GetReference(line);
            var count = 0;
            foreach (var (row, value) in EntriesIn(column))
            {
                var factor = scales[count] = factors[row] * value;
                starts[count++] = row * heads.Stride;
                var entries = Entries(row);
                for (var k = 0; entries[k].Index < column; k++)
                {
                    Unsafe.Add(ref first, entries[k].Index) += (double)factor * entries[k].Value;
                }

                line[column] += (double)factor * value;
            }

            heads.AddTo(line[..head], starts[..count], scales);
        }
    }

    protected override void FillValues(BlockRows rows, Reading reading, Span<float> largest)
    {
        base.FillValues(rows, reading, largest);
        _head.Resize(Count);
        reading.Expansion!.WriteHead(rows.Features, rows.Positions, _head);
        _head.Scale(head, reading.Scaling, largest);
        SortByColumn();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<Entry> EntriesIn(int column) =>
        _byColumn.AsSpan(_columnStarts[column - head].._columnStarts[column - head + 1]);

    /// <summary>A counting sort.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void SortByColumn()
    {
        var starts = _columnStarts = new int[Size - head + 2];
        for (var i = 0; i < Count; i++)
        {
            foreach (var entry in Entries(i))
            {
                starts[entry.Index - head + 2]++;
            }
        }

        for (var j = 1; j < starts.Length; j++)
        {
            starts[j] += starts[j - 1];
        }

        _byColumn = new Entry[starts[^1]];
        for (var i = 0; i < Count; i++)
        {
            foreach (var (column, value) in Entries(i))
            {
                _byColumn[starts[column - head + 1]++] = new Entry(i, value);
            }
        }
    }

    /// <summary>Adds hᵀVh / 2 for each row's head h, from the lower triangle of V.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void AddHalfOfHead(float[] matrix, Span<float> halves)
    {
        var lower = ArrayPool<float>.Shared.Rent(head * head);
        for (var j = 0; j < head; j++)
        {
            var line = lower.AsSpan(j * head, head);
            matrix.AsSpan(j * Size, j + 1).CopyTo(line);
            line[j] /= 2;
            line[(j + 1)..].Clear();
        }

        var products = new Tile(head, isPooled: true);
        products.Resize(Count);
        Kernels.LowerTimes<float>(lower, head, _head.Values, _head.Stride, Length, products.Values);
        for (var j = 0; j < head; j++)
        {
            TensorPrimitives.MultiplyAdd(_head.Column(j), products.Column(j), halves, halves);
        }

        products.Release();
        ArrayPool<float>.Shared.Return(lower);
    }
}
