using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Some features' waves, side by side.</summary>
internal sealed record WaveColumns : IRowExpansion
{
    private readonly Axis[] _axes;
    private readonly Waves[] _waves;
    private readonly int[] _starts;

    public WaveColumns(Axis[] axes, int order)
    {
        _axes = axes;
        _waves = Array.ConvertAll(axes, axis => Waves.Polynomials(axis, order));
        _starts = new int[axes.Length + 1];
        for (var a = 0; a < axes.Length; a++)
        {
            _starts[a + 1] = _starts[a] + _waves[a].Count;
        }
    }

    /// <summary>Whether the columns are the waves' squares.</summary>
    public bool IsSquared { get; init; }

    public int ColumnCount => _starts[^1];

    public bool IsDense => true;

    /// <summary>The columns of one of the axes.</summary>
    public IEnumerable<int> Of(int axis) => Enumerable.Range(_starts[axis], _waves[axis].Count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Expand(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices)
    {
        for (var a = 0; a < _axes.Length; a++)
        {
            var place = _axes[a].Knots.Locate(Design.ValueAt(_axes[a].Slot, values, slots));
            _waves[a].Write(place, columns[_starts[a]..]);
        }

        for (var j = 0; IsSquared && j < ColumnCount; j++)
        {
            columns[j] *= columns[j];
        }

        return ColumnCount;
    }
}
