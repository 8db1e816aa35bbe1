using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Cholesky factors, as row-major lower triangles. They are taken at every move and pass, where MathNet's would
/// allocate, and would throw on the singular matrices that a collapsed cloud gives.
/// </summary>
internal static class Triangular
{
    /// <summary>
    /// Writes L with LLᵀ = matrix, reading only the lower triangle. A direction with no variance of its own gets a zero
    /// column, and the result is then false.
    /// </summary>
    public static bool Factor(ReadOnlySpan<double> matrix, int size, Span<double> lower) =>
        Factor(matrix, size, lower, inverse: []);

    /// <summary>The same, with the inverse of L too. Either is left out if its span is empty.</summary>
    public static bool Factor(ReadOnlySpan<double> matrix, int size, Span<double> lower, Span<double> inverse) =>
        Kernels.IsWide
            ? Elimination<WideLanes<double>, Vector512<double>>.Factor(matrix, size, lower, inverse)
            : Elimination<UsualLanes<double>, Vector<double>>.Factor(matrix, size, lower, inverse);

    public static bool IsDefinite(ReadOnlySpan<double> matrix, int size) => Factor(matrix, size, [], []);

    /// <summary>
    /// The whole symmetric matrix LᵀL. For the inverse of a factor, that is the inverse of what was factored.
    /// </summary>
    public static double[] TransposeTimesSelf(ReadOnlySpan<double> lower, int size)
    {
        var product = GC.AllocateUninitializedArray<double>(size * size);
        if (Kernels.IsWide)
        {
            Elimination<WideLanes<double>, Vector512<double>>.TransposeTimesSelf(lower, size, product);
        }
        else
        {
            Elimination<UsualLanes<double>, Vector<double>>.TransposeTimesSelf(lower, size, product);
        }

        Mirror(product, size);
        return product;
    }

    /// <summary>Lᵀ × vector.</summary>
    public static double[] TransposeTimes(ReadOnlySpan<double> lower, ReadOnlySpan<double> vector)
    {
        var product = new double[vector.Length];
        for (var k = 0; k < vector.Length; k++)
        {
            AddScaled(product, vector[k], lower.Slice(k * vector.Length, k + 1));
        }

        return product;
    }

    /// <summary>matrix × vector, for any square row-major matrix.</summary>
    public static double[] Times(ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector)
    {
        var product = new double[vector.Length];
        for (var i = 0; i < vector.Length; i++)
        {
            product[i] = TensorPrimitives.Dot(matrix.Slice(i * vector.Length, vector.Length), vector);
        }

        return product;
    }

    /// <summary>Copies the lower triangle over the upper.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void Mirror(Span<double> matrix, int size)
    {
        // A few rows at a time, so that each cache line that is written is filled.
        const int Rows = 8;
        for (var top = 0; top < size; top += Rows)
        {
            var end = Math.Min(top + Rows, size);
            for (var j = 0; j < end; j++)
            {
                for (var i = Math.Max(top, j + 1); i < end; i++)
                {
                    matrix[(j * size) + i] = matrix[(i * size) + j];
                }
            }
        }
    }

    /// <summary>Adds factor × values to the start of <paramref name="target"/>.</summary>
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> values) =>
        TensorPrimitives.MultiplyAdd(values, factor, target[..values.Length], target[..values.Length]);

    /// <summary>first + share × second, in a new array.</summary>
    public static double[] Sum(double[] first, double share, double[] second)
    {
        double[] sum = [.. first];
        AddScaled(sum, share, second);
        return sum;
    }

    public static double[] Scaled(double[] values, double gain)
    {
        var scaled = GC.AllocateUninitializedArray<double>(values.Length);
        TensorPrimitives.Multiply<double>(values, gain, scaled);
        return scaled;
    }

    /// <summary>Adds factor × vector × vectorᵀ to a whole square matrix.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void AddOuter(Span<double> matrix, double factor, ReadOnlySpan<double> vector)
    {
        for (var i = 0; i < vector.Length; i++)
        {
            var row = matrix.Slice(i * vector.Length, vector.Length);
            var scale = factor * vector[i];
            var j = 0;
            for (; j <= row.Length - Vector<double>.Count; j += Vector<double>.Count)
            {
                (new Vector<double>(row[j..]) + (scale * new Vector<double>(vector[j..]))).CopyTo(row[j..]);
            }

            for (; j < row.Length; j++)
            {
                row[j] += scale * vector[j];
            }
        }
    }

    public static double[,] ToGrid(double[] matrix, int size)
    {
        var grid = new double[size, size];
        Buffer.BlockCopy(matrix, 0, grid, 0, size * size * sizeof(double));
        return grid;
    }
}
