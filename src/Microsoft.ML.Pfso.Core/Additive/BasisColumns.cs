using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Some features' basis functions, side by side.</summary>
internal sealed record BasisColumns : IRowExpansion
{
    private const int IntervalsPerFunction = 4;

    private readonly Axis[] _axes;
    private readonly Basis[] _basis;
    private readonly int[] _starts;
    private readonly int[] _axisOfSlot;

    public BasisColumns(Axis[] axes, int order)
    {
        _axes = Array.ConvertAll(axes, axis => axis.Thinned(IntervalsPerFunction * order));
        _basis = Array.ConvertAll(_axes, axis => Basis.Polynomials(axis, order));
        _starts = new int[axes.Length + 1];
        _axisOfSlot = [.. Enumerable.Repeat(-1, axes.Max(axis => axis.Slot) + 1)];
        for (var a = 0; a < axes.Length; a++)
        {
            _axisOfSlot[axes[a].Slot] = a;
            _starts[a + 1] = _starts[a] + _basis[a].Count;
        }
    }

    /// <summary>Whether the columns are the basis functions' squares.</summary>
    public bool IsSquared { get; init; }

    public int ColumnCount => _starts[^1];

    public int DenseCount => ColumnCount;

    /// <summary>The columns of one of the axes.</summary>
    public IEnumerable<int> Of(int axis) => Enumerable.Range(_starts[axis], _basis[axis].Count);

    public void WriteHead(RowCache rows, ReadOnlySpan<int> positions, Tile tile)
    {
        var (features, places) = (new Tile(_axes.Length, isPooled: true), new Places());
        features.Gather(rows, positions, _axisOfSlot);
        for (var a = 0; a < _axes.Length; a++)
        {
            places.Locate(_axes[a].Knots, features.Column(a));
            _basis[a].Write(places, tile, _starts[a]);
        }

        features.Release();
        for (var j = 0; IsSquared && j < ColumnCount; j++)
        {
            TensorPrimitives.Multiply(tile.Column(j), tile.Column(j), tile.Column(j));
        }
    }

    public int WriteRest(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices) =>
        0;
}
