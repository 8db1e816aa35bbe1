using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Rows with every value stored, in one <see cref="Tile"/>.</summary>
internal sealed class DenseBlock(int size, bool isPooled) : RowBlock(size)
{
    private readonly Tile _tile = new(size, isPooled);

    public override long LinearWork => (long)Length * Size;

    public override long QuadraticWork => LinearWork * Size / 2;

    public override void Release() => _tile.Release();

    public override void CopyRow(int row, Span<double> values) => _tile.CopyRow(row, values);

    public override ReadOnlySpan<Entry> EntriesOf(int row, Span<Entry> room) => room[.._tile.WriteEntries(row, room)];

    public override void Multiply(ReadOnlySpan<float> weights, Span<float> scores) => _tile.Multiply(weights, scores);

    public override void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results) =>
        _tile.MultiplySquares(weights, results);

    /// <summary>As a sum of squares, which cannot go negative as xᵀVx in single precision could.</summary>
    public override void Variances(ICovariance covariance, Span<float> variances) =>
        Kernels.SquaredLengths<float>(covariance.SingleRoot, Size, _tile.Values, _tile.Stride, variances[..Length]);

    public override void AddRows(ReadOnlySpan<float> factors, Span<double> sum) =>
        _tile.AddRows(factors, sum, squared: false);

    public override void AddSquares(ReadOnlySpan<float> factors, Span<double> sum) =>
        _tile.AddRows(factors, sum, squared: true);

    public override void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results) =>
        _tile.MultiplyMany(weights, scores, results);

    public override void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared) =>
        _tile.AddRowsMany(factors, scores, sums, squared);

    public override void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum) =>
        Kernels.AddOuterProducts<float>(_tile.Values, _tile.Stride, Size, factors[..Length], sum);

    protected override void FillValues(BlockRows rows, Reading reading, Span<float> largest)
    {
        _tile.Resize(Count);
        reading.Expansion?.WriteHead(rows.Features, rows.Positions, _tile);
        Transpose(rows, head: reading.Expansion?.DenseCount ?? 0);
        _tile.Scale(Size - 1, reading.Scaling, largest);
        _tile.Column(Size - 1).Fill(1);
    }

    protected override void TakeOutOutliers(int row, Fences fences)
    {
        for (var j = 0; j < Size - 1; j++)
        {
            ref var value = ref _tile[row, j];
            if (fences.IsOutlier(j, value))
            {
                Outliers.Add(new Outlier(row, j, value));
                value = 0;
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private void Transpose(BlockRows rows, int head)
    {
        // The tile has just been sized for these writes.
        ref var columns = ref _tile[0, 0];
        var (width, stride) = (Size - 1, _tile.Stride);
        var isCleared = false;
        for (var i = 0; i < Count; i++)
        {
            var row = rows[i];
            TakeHeader(i, row);
            if (row.Count != width)
            {
                for (var j = head; !isCleared && j < width; j++)
                {
                    _tile.Column(j)[i..].Clear();
                }

                isCleared = true;
                _tile.Scatter(row, i);
                continue;
            }

            nint at = i;
            foreach (var value in row.Values)
            {
                Unsafe.Add(ref columns, at) = value;
                at += stride;
            }
        }
    }
}
