using System.Buffers;

namespace Microsoft.ML.Pfso;

/// <summary>One thread's room for expanding a block of rows beyond their heads, if they have any.</summary>
internal sealed class ExpandedRows(IRowExpansion expansion) : IDisposable
{
    private readonly RowCache _rows = new(expansion.ColumnCount);
    private readonly float[] _columns = ArrayPool<float>.Shared.Rent(expansion.ColumnCount);
    private readonly int[] _indices = ArrayPool<int>.Shared.Rent(expansion.ColumnCount);

    /// <summary>Expands the rows at some positions. The result lasts until the next call.</summary>
    public RowCache Of(RowCache source, ReadOnlySpan<int> positions)
    {
        _rows.Clear();
        for (var i = 0; i < positions.Length; i++)
        {
            var row = source[positions[i]];
            var count = expansion.WriteRest(row.Values, row.Indices, _columns, _indices);
            var memory = _rows.Append(Row.LengthOf(count, expansion.ColumnCount, row.HasContext));
            var columns = _columns.AsSpan(0, count);
            Row.Write(memory, row.Number, row.Label, row.Weight, columns, _indices.AsSpan(0, count), row.Context);
        }

        return _rows;
    }

    public void Dispose()
    {
        _rows.Dispose();
        ArrayPool<float>.Shared.Return(_columns);
        ArrayPool<int>.Shared.Return(_indices);
    }
}
