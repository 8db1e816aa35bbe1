using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>A row's variance is its levels' own, plus that of its reduced values under the ordinary weights.</summary>
internal sealed class BlockProjection(double[] mean, SchurComplement schur) : Projection(mean)
{
    private readonly float[] _root = schur.Ordinary.SingleRoot;

    [MethodImpl(Kernels.HotLoop)]
    public override void HeldOutVariances(RowBlock block, Span<float> variances)
    {
        var (width, stride) = (schur.Width, Kernels.StrideFor(block.Count));
        var columns = ArrayPool<float>.Shared.Rent(width * stride);
        var room = ArrayPool<Entry>.Shared.Rent(block.Size);
        Span<double> reduced = stackalloc double[width];
        Span<float> ofLevels = stackalloc float[block.Length];
        for (var i = 0; i < block.Length; i++)
        {
            reduced.Clear();
            ofLevels[i] = i < block.Count ? (float)schur.ReduceRow(block.EntriesOf(i, room), reduced) : 0;
            for (var j = 0; j < width; j++)
            {
                columns[(j * stride) + i] = (float)reduced[j];
            }
        }

        variances = variances[..block.Length];
        Kernels.SquaredLengths<float>(_root, width, columns, stride, variances);
        TensorPrimitives.Add(variances, ofLevels, variances);
        TakeOutSites(block, variances);
        ArrayPool<float>.Shared.Return(columns);
        ArrayPool<Entry>.Shared.Return(room);
    }
}

internal sealed class BlockRowMoments(SchurComplement schur, Scaling scaling, double[] weights)
    : RowMoments(VarianceOf(ScaledZeros(schur, scaling), schur.Ordinary.Root))
{
    private readonly double[] _zeros = ScaledZeros(schur, scaling);
    private readonly double[] _root = schur.Ordinary.Root;

    /// <summary>A row differs from a row of zeros only at its own values.</summary>
    public override (double Score, float Variance) Of(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var entries = ArrayPool<Entry>.Shared.Rent(values.Length);
        var (score, count) = (weights[^1], 0);
        for (var k = 0; k < values.Length; k++)
        {
            if (values[k] != 0)
            {
                var column = values.Length == scaling.Width ? k : indices[k];
                score += values[k] * weights[column];
                entries[count++] = new Entry(column, values[k] * scaling.Factors[column]);
            }
        }

        Span<double> reduced = stackalloc double[_zeros.Length];
        _zeros.CopyTo(reduced);
        var ofLevels = schur.ReduceRow(entries.AsSpan(0, count), reduced);
        ArrayPool<Entry>.Shared.Return(entries);
        return (score, (float)(ofLevels + VarianceOf(reduced, _root)));
    }

    private static double[] ScaledZeros(SchurComplement schur, Scaling scaling) =>
        Array.ConvertAll(schur.Layout.Ordinary, column => column < scaling.Width ? scaling.Scale(0, column) : 1);

    private static double VarianceOf(ReadOnlySpan<double> reduced, double[] root)
    {
        var variance = 0.0;
        for (var i = 0; i < reduced.Length; i++)
        {
            var part = TensorPrimitives.Dot(root.AsSpan(i * reduced.Length, i + 1), reduced[..(i + 1)]);
            variance += part * part;
        }

        return variance;
    }
}
