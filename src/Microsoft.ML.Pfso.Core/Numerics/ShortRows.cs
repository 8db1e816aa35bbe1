using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Products with a tall row-major matrix, whose rows are too short for a library call on each to pay.
/// </summary>
internal static class ShortRows
{
    /// <summary>target += factor × the first values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Span<double> target, double factor, ReadOnlySpan<double> values)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(values[..target.Length]);
        nuint k = 0;
        for (; k + (nuint)Vector<double>.Count <= (nuint)target.Length; k += (nuint)Vector<double>.Count)
        {
            (Vector.LoadUnsafe(ref to, k) + (factor * Vector.LoadUnsafe(ref from, k))).StoreUnsafe(ref to, k);
        }

        for (; k < (nuint)target.Length; k++)
        {
            Unsafe.Add(ref to, k) += factor * Unsafe.Add(ref from, k);
        }
    }

    /// <summary>sum += share × matrix × vector.</summary>
    public static void AddTimes(
        ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector, double share, Span<double> sum)
    {
        for (var row = 0; row < sum.Length; row++)
        {
            sum[row] += share * TensorPrimitives.Dot(matrix.Slice(row * vector.Length, vector.Length), vector);
        }
    }

    /// <summary>sum += share × matrixᵀ × vector.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void AddTransposeTimes(
        ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector, double share, Span<double> sum)
    {
        for (var row = 0; row < vector.Length; row++)
        {
            if (vector[row] != 0)
            {
                Add(sum, share * vector[row], matrix[(row * sum.Length)..]);
            }
        }
    }

    /// <summary>Takes leftᵀ × right from the lower triangle of a square matrix of this width.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void SubtractProduct(
        ReadOnlySpan<double> left, ReadOnlySpan<double> right, int width, Span<double> sum)
    {
        for (var start = 0; start < left.Length; start += width)
        {
            for (var i = 0; i < width; i++)
            {
                if (left[start + i] != 0)
                {
                    Add(sum.Slice(i * width, i + 1), -left[start + i], right[start..]);
                }
            }
        }
    }
}
