using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Rows stored column by column, so that one vector instruction works on several rows.</summary>
internal sealed class DenseBlock(int size, bool isPooled) : RowBlock(size)
{
    private float[] _columns = [];
    private int _stride;

    public override long LinearWork => (long)Length * Size;

    public override long QuadraticWork => LinearWork * Size / 2;

    /// <summary>Gives a pooled block's memory back. It cannot be used after that.</summary>
    public void Release()
    {
        var columns = _columns;
        _columns = [];
        ArrayPool<float>.Shared.Return(columns);
    }

    public override void CopyRow(int row, Span<double> values)
    {
        for (var j = 0; j < Size; j++)
        {
            values[j] = _columns[(j * _stride) + row];
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override ReadOnlySpan<Entry> EntriesOf(int row, Span<Entry> room)
    {
        var count = 0;
        for (var j = 0; j < Size; j++)
        {
            room[count] = new Entry(j, _columns[(j * _stride) + row]);
            count += room[count].Value != 0 ? 1 : 0;
        }

        return room[..count];
    }

    public override void Multiply(ReadOnlySpan<float> weights, Span<float> scores) =>
        Kernels.Combine(_columns, _stride, weights, scores[..Length]);

    public override void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results) =>
        Kernels.SumSquares(_columns, _stride, Size, weights, results[..Length]);

    /// <summary>As a sum of squares, which cannot go negative as xᵀVx in single precision could.</summary>
    public override void Variances(ICovariance covariance, Span<float> variances) =>
        Kernels.SquaredLengths<float>(covariance.SingleRoot, Size, _columns, _stride, variances[..Length]);

    public override void AddRows(ReadOnlySpan<float> factors, Span<double> sum) =>
        Kernels.AddRows(_columns, _stride, factors[..Length], sum[..Size], squared: false);

    public override void AddSquares(ReadOnlySpan<float> factors, Span<double> sum) =>
        Kernels.AddRows(_columns, _stride, factors[..Length], sum[..Size], squared: true);

    [MethodImpl(Kernels.HotLoop)]
    public override void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results)
    {
        Span<float> own = stackalloc float[Size];
        for (var k = 0; k < scores; k++)
        {
            for (var j = 0; j < own.Length; j++)
            {
                own[j] = weights[(j * scores) + k];
            }

            Multiply(own, results[(k * Kernels.TileLength)..]);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared)
    {
        Span<double> own = stackalloc double[Size];
        for (var k = 0; k < scores; k++)
        {
            own.Clear();
            Kernels.AddRows(_columns, _stride, factors.Slice(k * Kernels.TileLength, Length), own, squared);
            for (var j = 0; j < own.Length; j++)
            {
                sums[(j * scores) + k] += (float)own[j];
            }
        }
    }

    public override void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum) =>
        Kernels.AddOuterProducts(_columns, _stride, Size, factors[..Length], sum);

    [MethodImpl(Kernels.HotLoop)]
    protected override void FillValues(
        RowCache rows, ReadOnlySpan<int> positions, Scaling scaling, float limit, Span<float> largest)
    {
        var stride = Kernels.StrideFor(Count);
        _stride = stride;
        if (_columns.Length < Size * stride)
        {
            _columns = isPooled
                ? ArrayPool<float>.Shared.Rent(Size * stride)
                : GC.AllocateUninitializedArray<float>(Size * stride);
        }

        // The array has just been sized for these writes.
        ref var columns = ref _columns[0];
        var width = scaling.Width;
        for (var i = 0; i < positions.Length; i++)
        {
            var row = rows[positions[i]];
            TakeHeader(i, row);
            if (row.Count != width)
            {
                Scatter(row, i);
                continue;
            }

            nint at = i;
            foreach (var value in row.Values)
            {
                Unsafe.Add(ref columns, at) = value;
                at += stride;
            }
        }

        for (var j = 0; j < scaling.Width; j++)
        {
            Column(j)[Count..].Fill(scaling.Centres[j]);
            ScaleColumn(Column(j), scaling.Centres[j], scaling.Factors[j], limit, largest);
        }

        Column(scaling.Width).Fill(1);
    }

    protected override void TakeOutOutliers(int row, Fences fences)
    {
        for (var j = 0; j < Size - 1; j++)
        {
            ref var value = ref _columns[(j * _stride) + row];
            if (fences.IsOutlier(j, value))
            {
                Outliers.Add(new Outlier(row, j, value));
                value = 0;
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void ScaleColumn(Span<float> column, float centre, float factor, float limit, Span<float> largest)
    {
        for (var i = 0; i < column.Length; i += Vector<float>.Count)
        {
            var centred = new Vector<float>(column[i..]) - Vector.Create(centre);
            var scaled = Vector.ClampNative(centred * factor, Vector.Create(-limit), Vector.Create(limit));
            scaled.CopyTo(column[i..]);
            Vector.MaxNative(new Vector<float>(largest[i..]), Vector.Abs(scaled)).CopyTo(largest[i..]);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private void Scatter(Row row, int index)
    {
        for (var j = 0; j < Size; j++)
        {
            _columns[(j * _stride) + index] = 0;
        }

        for (var k = 0; k < row.Count; k++)
        {
            _columns[(row.Indices[k] * _stride) + index] = row.Values[k];
        }
    }

    private Span<float> Column(int j) => _columns.AsSpan(j * _stride, Length);
}
