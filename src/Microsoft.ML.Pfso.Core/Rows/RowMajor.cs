using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>A borrowed copy of a tile in which each row's values lie together.</summary>
internal readonly ref struct RowMajor
{
    private readonly float[] _memory;
    private readonly Span<float> _values;
    private readonly int _size;

    [MethodImpl(Kernels.HotLoop)]
    public RowMajor(Tile tile, int rows)
    {
        _size = tile.Size;
        Stride = Kernels.StrideFor(_size);
        _memory = ArrayPool<float>.Shared.Rent((rows * Stride) + Kernels.ColumnGap);
        _values = Kernels.Aligned(_memory.AsSpan())[..(rows * Stride)];
        _values.Clear();
        for (var j = 0; j < _size; j++)
        {
            var column = tile.Column(j)[..rows];
            for (int i = 0, at = j; i < column.Length; i++, at += Stride)
            {
                _values[at] = column[i];
            }
        }
    }

    /// <summary>How far apart the rows start.</summary>
    public int Stride { get; }

    public ReadOnlySpan<float> this[int row] => _values.Slice(row * Stride, _size);

    /// <summary>Adds a weighted sum of the rows that start at some places.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void AddTo(Span<double> sum, ReadOnlySpan<int> starts, ReadOnlySpan<float> factors)
    {
        if (starts.IsEmpty)
        {
            return;
        }

        Span<float> own = stackalloc float[Kernels.Pad(_size)];
        Kernels.CombineSome<float>(_values, starts, factors, own);
        for (var j = 0; j < sum.Length; j++)
        {
            sum[j] += own[j];
        }
    }

    public void Dispose() => ArrayPool<float>.Shared.Return(_memory);
}
