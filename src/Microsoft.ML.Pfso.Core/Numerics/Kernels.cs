using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Microsoft.ML.Pfso.FastMath;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The matrix products that every filter spends its time in. A matrix is a set of columns, <c>stride</c> apart, so that
/// one vector holds one coordinate of several rows or particles. Lengths are multiples of <see cref="Padding"/>.
/// </summary>
internal static class Kernels
{
    /// <summary>How many rows or particles are worked on at a time, so that their columns stay in the cache.</summary>
    public const int TileLength = 256;

    /// <summary>The items left unused after a column, which keep columns from sharing cache sets.</summary>
    public const int ColumnGap = 16;

    /// <summary>
    /// How to compile a vector loop: optimised from its first call, and on its own. Inlined into a large caller, it can
    /// use up the compiler's budget for inlining, and its one-instruction helpers then become calls.
    /// </summary>
    public const MethodImplOptions HotLoop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>The kernels work on four vectors at a time.</summary>
    public static int Padding => 4 * Vector<float>.Count;

    public static int Pad(int count) => (count + Padding - 1) / Padding * Padding;

    /// <summary>A stride for <paramref name="count"/> items.</summary>
    public static int StrideFor(int count) => Pad(count) + ColumnGap;

    /// <summary>result = Σ coefficients[j] × column j.</summary>
    [MethodImpl(HotLoop)]
    public static void Combine<T>(ReadOnlySpan<T> columns, int stride, ReadOnlySpan<T> coefficients, Span<T> result)
        where T : unmanaged
    {
        ref var source = ref Checked(columns, stride, coefficients.Length, result.Length);
        var lanes = Vector<T>.Count;
        for (var i = 0; i < result.Length; i += 4 * lanes)
        {
            Vector<T> a = default, b = default, c = default, d = default;
            for (var j = 0; j < coefficients.Length; j++)
            {
                ref var column = ref Unsafe.Add(ref source, (j * stride) + i);
                var factor = Vector.Create(coefficients[j]);
                a = MultiplyAdd(factor, Load(ref column, 0), a);
                b = MultiplyAdd(factor, Load(ref column, lanes), b);
                c = MultiplyAdd(factor, Load(ref column, 2 * lanes), c);
                d = MultiplyAdd(factor, Load(ref column, 3 * lanes), d);
            }

            Store(ref result[i], a, b, c, d);
        }
    }

    /// <summary>result = lower × columns, for a row-major lower-triangular matrix. It may work in place.</summary>
    [MethodImpl(HotLoop)]
    public static void LowerTimes<T>(
        ReadOnlySpan<T> lower, int size, ReadOnlySpan<T> columns, int stride, int length, Span<T> result)
        where T : unmanaged
    {
        ref var source = ref Checked(columns, stride, size, length);
        ref var target = ref Checked<T>(result, stride, size, length);
        ref var matrix = ref MemoryMarshal.GetReference(lower[..(size * size)]);
        var lanes = Vector<T>.Count;
        for (var i = 0; i < length; i += 4 * lanes)
        {
            // Two result columns share each load. Going downwards leaves intact the columns that are still needed.
            for (var high = size - 1; high >= 0; high -= 2)
            {
                var low = Math.Max(high - 1, 0);
                ref var highRow = ref Unsafe.Add(ref matrix, high * size);
                ref var lowRow = ref Unsafe.Add(ref matrix, low * size);
                Vector<T> a = default, b = default, c = default, d = default;
                Vector<T> e = default, f = default, g = default, h = default;
                for (nint k = 0; k <= high; k++)
                {
                    ref var column = ref Unsafe.Add(ref source, (k * stride) + i);
                    var first = Vector.Create(Unsafe.Add(ref highRow, k));
                    var second = Vector.Create(Unsafe.Add(ref lowRow, k));
                    var x = Load(ref column, 0);
                    a = MultiplyAdd(first, x, a);
                    e = MultiplyAdd(second, x, e);
                    x = Load(ref column, lanes);
                    b = MultiplyAdd(first, x, b);
                    f = MultiplyAdd(second, x, f);
                    x = Load(ref column, 2 * lanes);
                    c = MultiplyAdd(first, x, c);
                    g = MultiplyAdd(second, x, g);
                    x = Load(ref column, 3 * lanes);
                    d = MultiplyAdd(first, x, d);
                    h = MultiplyAdd(second, x, h);
                }

                Store(ref Unsafe.Add(ref target, (high * stride) + i), a, b, c, d);
                Store(ref Unsafe.Add(ref target, (low * stride) + i), e, f, g, h);
            }
        }
    }

    /// <summary>Adds Σ weights[i] xᵢxᵢᵀ to the lower triangle of <paramref name="sum"/>.</summary>
    [MethodImpl(HotLoop)]
    public static void AddOuterProducts<T>(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<double> sum)
        where T : unmanaged, INumber<T>
    {
        ref var source = ref Checked(columns, stride, size, weights.Length);
        ref var weight = ref MemoryMarshal.GetReference(weights);
        for (var j = 0; j < size; j += 2)
        {
            // Two rows by four columns of the result share each load. Past the edge, the last column is read again.
            var last = Math.Min(j + 1, size - 1);
            ref var upper = ref Unsafe.Add(ref source, j * stride);
            ref var under = ref Unsafe.Add(ref source, last * stride);
            for (var k = 0; k <= last; k += 4)
            {
                ref var column0 = ref Unsafe.Add(ref source, k * stride);
                ref var column1 = ref Unsafe.Add(ref source, Math.Min(k + 1, last) * stride);
                ref var column2 = ref Unsafe.Add(ref source, Math.Min(k + 2, last) * stride);
                ref var column3 = ref Unsafe.Add(ref source, Math.Min(k + 3, last) * stride);
                Vector<T> a = default, b = default, c = default, d = default;
                Vector<T> e = default, f = default, g = default, h = default;
                for (nint i = 0; i < weights.Length; i += Vector<T>.Count)
                {
                    var x = Load(ref weight, i);
                    var first = x * Load(ref upper, i);
                    var second = x * Load(ref under, i);
                    x = Load(ref column0, i);
                    a = MultiplyAdd(first, x, a);
                    e = MultiplyAdd(second, x, e);
                    x = Load(ref column1, i);
                    b = MultiplyAdd(first, x, b);
                    f = MultiplyAdd(second, x, f);
                    x = Load(ref column2, i);
                    c = MultiplyAdd(first, x, c);
                    g = MultiplyAdd(second, x, g);
                    x = Load(ref column3, i);
                    d = MultiplyAdd(first, x, d);
                    h = MultiplyAdd(second, x, h);
                }

                AddSums(sum.Slice((j * size) + k, j + 1 - k), a, b, c, d);
                if (last > j)
                {
                    AddSums(sum.Slice((last * size) + k, last + 1 - k), e, f, g, h);
                }
            }
        }
    }

    /// <summary>result = Σ weights[j] × (column j)². With no weights given, each is 1.</summary>
    [MethodImpl(HotLoop)]
    public static void SumSquares<T>(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<T> result)
        where T : unmanaged
    {
        ref var source = ref Checked(columns, stride, size, result.Length);
        for (var i = 0; i < result.Length; i += Vector<T>.Count)
        {
            Vector<T> total = default;
            for (var j = 0; j < size; j++)
            {
                var x = Load(ref source, (j * stride) + i);
                total = MultiplyAdd(weights.IsEmpty ? x : x * weights[j], x, total);
            }

            total.CopyTo(result[i..]);
        }
    }

    /// <summary>The one bounds check that lets a kernel read unchecked.</summary>
    private static ref T Checked<T>(ReadOnlySpan<T> columns, int stride, int size, int length)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length % Padding, 0);
        return ref MemoryMarshal.GetReference(columns[..checked(((size - 1) * stride) + length)]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Load<T>(ref T source, nint offset) => Vector.LoadUnsafe(ref source, (nuint)offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<T>(ref T target, Vector<T> a, Vector<T> b, Vector<T> c, Vector<T> d)
    {
        a.StoreUnsafe(ref target);
        b.StoreUnsafe(ref target, (nuint)Vector<T>.Count);
        c.StoreUnsafe(ref target, (nuint)(2 * Vector<T>.Count));
        d.StoreUnsafe(ref target, (nuint)(3 * Vector<T>.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSums<T>(Span<double> row, Vector<T> a, Vector<T> b, Vector<T> c, Vector<T> d)
        where T : unmanaged, INumber<T>
    {
        row[0] += double.CreateTruncating(Vector.Sum(a));
        if (row.Length > 1)
        {
            row[1] += double.CreateTruncating(Vector.Sum(b));
        }

        if (row.Length > 2)
        {
            row[2] += double.CreateTruncating(Vector.Sum(c));
        }

        if (row.Length > 3)
        {
            row[3] += double.CreateTruncating(Vector.Sum(d));
        }
    }
}
