using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Some features' basis functions, side by side.</summary>
internal sealed record BasisColumns : IRowExpansion
{
    private readonly Axis[] _axes;
    private readonly Basis[] _basis;
    private readonly int[] _starts;

    public BasisColumns(Axis[] axes, int order)
    {
        _axes = axes;
        _basis = Array.ConvertAll(axes, axis => Basis.Polynomials(axis, order));
        _starts = new int[axes.Length + 1];
        for (var a = 0; a < axes.Length; a++)
        {
            _starts[a + 1] = _starts[a] + _basis[a].Count;
        }
    }

    /// <summary>Whether the columns are the basis functions' squares.</summary>
    public bool IsSquared { get; init; }

    public int ColumnCount => _starts[^1];

    public bool IsDense => true;

    /// <summary>The columns of one of the axes.</summary>
    public IEnumerable<int> Of(int axis) => Enumerable.Range(_starts[axis], _basis[axis].Count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Expand(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices)
    {
        for (var a = 0; a < _axes.Length; a++)
        {
            var place = _axes[a].Knots.Locate(Design.ValueAt(_axes[a].Slot, values, slots));
            _basis[a].Write(place, columns[_starts[a]..]);
        }

        for (var j = 0; IsSquared && j < ColumnCount; j++)
        {
            columns[j] *= columns[j];
        }

        return ColumnCount;
    }
}
