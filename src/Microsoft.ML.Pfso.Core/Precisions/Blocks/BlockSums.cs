using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>Sums Σ factor × xxᵀ over rows, in the block form.</summary>
internal static class BlockSums
{
    /// <param name="form">The form.</param>
    /// <param name="blocks">The rows.</param>
    /// <param name="factorsOf">Gives the factors of the block at a place.</param>
    /// <param name="workers">The threads.</param>
    public static BlockPrecision Of(
        PrecisionForm form, ArraySegment<RowBlock> blocks, Func<int, float[]> factorsOf, Workers workers)
    {
        var layout = form.Layout!;
        var (values, corner) = (new double[layout.PairsStart], new double[layout.BorderStart]);
        var work = Kernels.TileLength * (long)layout.BorderStart;
        workers.Sum<double>(corner, blocks.Count, work, (b, sum) => AddCorner(layout, blocks[b], factorsOf(b), sum));
        DenseGaussian.Complete(corner, layout.Ordinary.Length);
        corner.CopyTo(values, 0);

        var (keys, pairs) = (new List<long>(), new List<double>());
        for (var b = 0; b < blocks.Count; b++)
        {
            workers.ThrowIfCancelled();
            AddLevels(layout, blocks[b], factorsOf(b), values, keys, pairs);
        }

        var count = SumByKey(CollectionsMarshal.AsSpan(keys), CollectionsMarshal.AsSpan(pairs));
        return new BlockPrecision(form, count == 0 ? values : [.. values, .. pairs[..count]], [.. keys[..count]]);
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void AddCorner(BlockLayout layout, RowBlock block, float[] factors, Span<double> sum)
    {
        var (width, stride, places) = (layout.Ordinary.Length, Kernels.StrideFor(block.Count), layout.Places);
        var columns = ArrayPool<float>.Shared.Rent(width * stride);
        var room = ArrayPool<Entry>.Shared.Rent(block.Size);
        Array.Clear(columns, 0, width * stride);
        for (var i = 0; i < block.Count; i++)
        {
            foreach (var (index, value) in block.EntriesOf(i, room))
            {
                if (places[index] >= 0)
                {
                    columns[(places[index] * stride) + i] = value;
                }
            }
        }

        Kernels.AddOuterProducts<float>(columns, stride, width, factors.AsSpan(0, block.Length), sum);
        ArrayPool<float>.Shared.Return(columns);
        ArrayPool<Entry>.Shared.Return(room);
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void AddLevels(
        BlockLayout layout, RowBlock block, float[] factors, double[] values, List<long> keys, List<double> pairs)
    {
        var (width, places) = (layout.Ordinary.Length, layout.Places);
        var room = ArrayPool<Entry>.Shared.Rent(block.Size);
        for (var i = 0; i < block.Count; i++)
        {
            var entries = factors[i] == 0 ? [] : block.EntriesOf(i, room);
            foreach (var own in entries)
            {
                var level = ~places[own.Index];
                if (level < 0)
                {
                    continue;
                }

                var factor = (double)factors[i] * own.Value;
                var border = values.AsSpan(layout.BorderStart + (level * width), width);
                values[layout.DiagonalStart + level] += factor * own.Value;
                foreach (var (index, value) in entries)
                {
                    if (places[index] >= 0)
                    {
                        border[places[index]] += factor * value;
                    }
                    else if (index < own.Index)
                    {
                        keys.Add(BlockLayout.KeyOf(level, ~places[index]));
                        pairs.Add(factor * value);
                    }
                }
            }
        }

        ArrayPool<Entry>.Shared.Return(room);
    }

    /// <summary>Sorts the keys, moves the distinct ones to the front with their sums, and counts them.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static int SumByKey(Span<long> keys, Span<double> values)
    {
        keys.Sort(values);
        var count = 0;
        for (var k = 0; k < keys.Length; k++)
        {
            var isNew = count == 0 || keys[k] != keys[count - 1];
            count += isNew ? 1 : 0;
            (keys[count - 1], values[count - 1]) = (keys[k], values[k] + (isNew ? 0 : values[count - 1]));
        }

        return count;
    }
}
