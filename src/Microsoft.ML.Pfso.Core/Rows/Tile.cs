using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Some columns of a block's rows, stored so that one vector instruction works on several rows.</summary>
/// <param name="size">How many columns.</param>
/// <param name="isPooled">Whether their memory is borrowed.</param>
internal sealed class Tile(int size, bool isPooled)
{
    private float[] _memory = [];
    private int _start;
    private int _count;

    public int Size => size;

    /// <summary>How far apart the columns start.</summary>
    public int Stride { get; private set; }

    public Span<float> Values => _memory.AsSpan(_start, size * Stride);

    private int Length => Kernels.Pad(_count);

    public ref float this[int row, int column] => ref _memory[_start + (column * Stride) + row];

    /// <summary>One column, with its padding.</summary>
    public Span<float> Column(int column) => _memory.AsSpan(_start + (column * Stride), Length);

    /// <summary>Makes room for some rows, whose values are yet to be written.</summary>
    public void Resize(int rows)
    {
        _count = rows;
        Stride = Kernels.StrideFor(rows);
        var length = (size * Stride) + Kernels.ColumnGap;
        if (_memory.Length < length)
        {
            _memory = isPooled ? ArrayPool<float>.Shared.Rent(length) : GC.AllocateUninitializedArray<float>(length);
        }

        _start = Kernels.ToNextLine(_memory.AsSpan());
    }

    public void Release()
    {
        var memory = _memory;
        _memory = [];
        ArrayPool<float>.Shared.Return(isPooled ? memory : []);
    }

    /// <summary>Writes the values that a sparse row lists.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Scatter(Row row, int index)
    {
        for (var k = 0; k < row.Count; k++)
        {
            this[index, row.Indices[k]] = row.Values[k];
        }
    }

    /// <summary>Takes some slots of the rows at some positions, given each slot's column or -1.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Gather(RowCache rows, ReadOnlySpan<int> positions, ReadOnlySpan<int> columnOfSlot)
    {
        Resize(positions.Length);
        var (all, stride) = (_memory, Stride);
        Values.Clear();
        for (var i = 0; i < positions.Length; i++)
        {
            var row = rows[positions[i]];
            var values = row.Values;
            var slots = row.Indices;
            for (var k = 0; k < values.Length; k++)
            {
                var slot = slots.IsEmpty ? k : slots[k];
                if (slot < columnOfSlot.Length && columnOfSlot[slot] >= 0)
                {
                    all[_start + (columnOfSlot[slot] * stride) + i] = values[k];
                }
            }
        }
    }

    /// <summary>Scales and bounds the first columns, and notes each row's largest value.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Scale(int columns, Scaling scaling, Span<float> largest)
    {
        const float Limit = Fences.LargestValue;
        for (var j = 0; j < columns; j++)
        {
            var column = Column(j);
            var (centre, factor) = (scaling.Centres[j], scaling.Factors[j]);
            column[_count..].Fill(centre);
            for (var i = 0; i < column.Length; i += Vector<float>.Count)
            {
                var centred = new Vector<float>(column[i..]) - Vector.Create(centre);
                var scaled = Vector.ClampNative(centred * factor, Vector.Create(-Limit), Vector.Create(Limit));
                scaled.CopyTo(column[i..]);
                Vector.MaxNative(new Vector<float>(largest[i..]), Vector.Abs(scaled)).CopyTo(largest[i..]);
            }
        }
    }

    public void CopyRow(int row, Span<double> values)
    {
        for (var j = 0; j < size; j++)
        {
            values[j] = this[row, j];
        }
    }

    /// <summary>Writes a row's values that are not 0, and returns how many.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public int WriteEntries(int row, Span<Entry> room)
    {
        var count = 0;
        for (var j = 0; j < size; j++)
        {
            room[count] = new Entry(j, this[row, j]);
            count += room[count].Value != 0 ? 1 : 0;
        }

        return count;
    }

    public void Multiply(ReadOnlySpan<float> weights, Span<float> scores) =>
        Kernels.Combine<float>(Values, Stride, weights[..size], scores[..Length]);

    public void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results) =>
        Kernels.SumSquares<float>(Values, Stride, size, weights, results[..Length]);

    public void AddRows(ReadOnlySpan<float> factors, Span<double> sum, bool squared) =>
        Kernels.AddRows<float>(Values, Stride, factors[..Length], sum[..size], squared);

    /// <summary>See <see cref="RowBlock.MultiplyMany"/>.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results)
    {
        Span<float> own = stackalloc float[size];
        for (var k = 0; k < scores; k++)
        {
            for (var j = 0; j < own.Length; j++)
            {
                own[j] = weights[(j * scores) + k];
            }

            Multiply(own, results[(k * Kernels.TileLength)..]);
        }
    }

    /// <summary>See <see cref="RowBlock.AddRowsMany"/>.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared)
    {
        Span<double> own = stackalloc double[size];
        for (var k = 0; k < scores; k++)
        {
            own.Clear();
            AddRows(factors[(k * Kernels.TileLength)..], own, squared);
            for (var j = 0; j < own.Length; j++)
            {
                sums[(j * scores) + k] += (float)own[j];
            }
        }
    }
}
