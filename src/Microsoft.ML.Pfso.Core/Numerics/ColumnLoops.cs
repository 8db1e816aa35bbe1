using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Pfso;

/// <summary>The loops behind <see cref="Kernels"/>, which says what each computes, for one width of vector.</summary>
internal static class ColumnLoops<TLanes, TVector, T>
    where TLanes : struct, ILanes<TVector, T>
    where TVector : struct
    where T : unmanaged, INumber<T>
{
    [MethodImpl(Kernels.HotLoop)]
    public static void Combine(ReadOnlySpan<T> columns, int stride, ReadOnlySpan<T> coefficients, Span<T> result)
    {
        ref var source = ref Checked(columns, stride, coefficients.Length, result.Length);
        var lanes = TLanes.Count;
        for (var i = 0; i < result.Length; i += 4 * lanes)
        {
            TVector a = default, b = default, c = default, d = default;
            for (var j = 0; j < coefficients.Length; j++)
            {
                AddToFour(coefficients[j], ref Unsafe.Add(ref source, (j * stride) + i), ref a, ref b, ref c, ref d);
            }

            Store(ref result[i], a, b, c, d);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void CombineSome(
        ReadOnlySpan<T> columns, ReadOnlySpan<int> starts, ReadOnlySpan<T> coefficients, Span<T> result)
    {
        ref var source = ref Checked(columns, starts[^1], size: 2, result.Length);
        for (var i = 0; i < result.Length; i += 4 * TLanes.Count)
        {
            TVector a = default, b = default, c = default, d = default;
            for (var j = 0; j < starts.Length; j++)
            {
                AddToFour(coefficients[j], ref Unsafe.Add(ref source, starts[j] + i), ref a, ref b, ref c, ref d);
            }

            Store(ref result[i], a, b, c, d);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void LowerTimes(
        ReadOnlySpan<T> lower, int size, ReadOnlySpan<T> columns, int stride, int length, Span<T> result)
    {
        ref var source = ref Checked(columns, stride, size, length);
        ref var target = ref Checked(result, stride, size, length);
        ref var matrix = ref MemoryMarshal.GetReference(lower[..(size * size)]);
        var lanes = TLanes.Count;
        for (var i = 0; i < length; i += 4 * lanes)
        {
            // Two result columns share each load. Going downwards leaves intact the columns that are still needed.
            for (var high = size - 1; high >= 0; high -= 2)
            {
                var low = Math.Max(high - 1, 0);
                ref var highRow = ref Unsafe.Add(ref matrix, high * size);
                ref var lowRow = ref Unsafe.Add(ref matrix, low * size);
                TVector a = default, b = default, c = default, d = default;
                TVector e = default, f = default, g = default, h = default;
                for (nint k = 0; k <= high; k++)
                {
                    ref var column = ref Unsafe.Add(ref source, (k * stride) + i);
                    var first = TLanes.Create(Unsafe.Add(ref highRow, k));
                    var second = TLanes.Create(Unsafe.Add(ref lowRow, k));
                    AddToBoth(TLanes.Load(ref column, 0), first, second, ref a, ref e);
                    AddToBoth(TLanes.Load(ref column, lanes), first, second, ref b, ref f);
                    AddToBoth(TLanes.Load(ref column, 2 * lanes), first, second, ref c, ref g);
                    AddToBoth(TLanes.Load(ref column, 3 * lanes), first, second, ref d, ref h);
                }

                Store(ref Unsafe.Add(ref target, (high * stride) + i), a, b, c, d);
                Store(ref Unsafe.Add(ref target, (low * stride) + i), e, f, g, h);
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void SquaredLengths(
        ReadOnlySpan<T> lower, int size, ReadOnlySpan<T> columns, int stride, Span<T> result)
    {
        ref var source = ref Checked(columns, stride, size, result.Length);
        ref var matrix = ref MemoryMarshal.GetReference(lower[..(size * size)]);
        for (var i = 0; i < result.Length; i += 2 * TLanes.Count)
        {
            TVector left = default, right = default;
            for (nint high = size - 1; high >= 0; high -= 4)
            {
                // Four rows of the matrix share each load. Past the top, the first is read again and not counted.
                ref var row0 = ref Unsafe.Add(ref matrix, high * size);
                ref var row1 = ref Unsafe.Add(ref matrix, Math.Max(high - 1, 0) * size);
                ref var row2 = ref Unsafe.Add(ref matrix, Math.Max(high - 2, 0) * size);
                ref var row3 = ref Unsafe.Add(ref matrix, Math.Max(high - 3, 0) * size);
                TVector a = default, b = default, c = default, d = default;
                TVector e = default, f = default, g = default, h = default;
                for (nint k = 0, at = i; k <= high; k++, at += stride)
                {
                    var first = TLanes.Load(ref source, at);
                    var second = TLanes.Load(ref source, at + TLanes.Count);
                    AddToBoth(TLanes.Create(Unsafe.Add(ref row0, k)), first, second, ref a, ref e);
                    AddToBoth(TLanes.Create(Unsafe.Add(ref row1, k)), first, second, ref b, ref f);
                    AddToBoth(TLanes.Create(Unsafe.Add(ref row2, k)), first, second, ref c, ref g);
                    AddToBoth(TLanes.Create(Unsafe.Add(ref row3, k)), first, second, ref d, ref h);
                }

                AddSquares(a, e, ref left, ref right);
                AddSquares(high > 0 ? b : default, high > 0 ? f : default, ref left, ref right);
                AddSquares(high > 1 ? c : default, high > 1 ? g : default, ref left, ref right);
                AddSquares(high > 2 ? d : default, high > 2 ? h : default, ref left, ref right);
            }

            TLanes.Store(left, ref result[i], 0);
            TLanes.Store(right, ref result[i], TLanes.Count);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void AddOuterProducts(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<double> sum, int sumSize)
    {
        const int Height = 3;
        const int Tile = Kernels.TileLength;
        ref var source = ref Checked(columns, stride, size, weights.Length);
        ref var weight = ref MemoryMarshal.GetReference(weights);
        Span<double> band = stackalloc double[Height * (size + Vector256<double>.Count)];
        var weighted = Kernels.Aligned(stackalloc T[(Height * Tile) + Kernels.ColumnGap]);
        for (var first = 0; first < weights.Length; first += Tile)
        {
            var length = Math.Min(Tile, weights.Length - first);
            for (var top = 0; top < size; top += Height)
            {
                var last = Math.Min(top + Height, size) - 1;
                for (var j = top; j <= last; j++)
                {
                    for (var i = 0; i < length; i += TLanes.Count)
                    {
                        var x = TLanes.Load(ref source, (j * stride) + first + i);
                        var product = TLanes.Multiply(x, TLanes.Load(ref weight, first + i));
                        TLanes.Store(product, ref weighted[(j - top) * Tile], i);
                    }
                }

                WriteBand(ref weighted[0], ref Unsafe.Add(ref source, first), stride, length, last, band);
                for (var j = top; j <= last; j++)
                {
                    AddTo(sum.Slice(j * sumSize, j + 1), band[((j - top) * (band.Length / Height))..]);
                }
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void AddRows(
        ReadOnlySpan<T> columns, int stride, ReadOnlySpan<T> weights, Span<double> sum, bool squared)
    {
        ref var source = ref Checked(columns, stride, sum.Length, weights.Length);
        ref var weight = ref MemoryMarshal.GetReference(weights);
        for (var j = 0; j < sum.Length; j++)
        {
            ref var column = ref Unsafe.Add(ref source, j * stride);
            TVector even = default, odd = default;
            for (nint i = 0; i < weights.Length; i += 2 * TLanes.Count)
            {
                var x = TLanes.Load(ref column, i);
                var y = TLanes.Load(ref column, i + TLanes.Count);
                if (squared)
                {
                    x = TLanes.Multiply(x, x);
                    y = TLanes.Multiply(y, y);
                }

                even = TLanes.MultiplyAdd(x, TLanes.Load(ref weight, i), even);
                odd = TLanes.MultiplyAdd(y, TLanes.Load(ref weight, i + TLanes.Count), odd);
            }

            sum[j] += Total(TLanes.MultiplyAdd(even, TLanes.Create(T.One), odd));
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public static void SumSquares(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<T> result)
    {
        ref var source = ref Checked(columns, stride, size, result.Length);
        for (var i = 0; i < result.Length; i += 2 * TLanes.Count)
        {
            TVector left = default, right = default;
            for (var j = 0; j < size; j++)
            {
                var weight = TLanes.Create(weights.IsEmpty ? T.One : weights[j]);
                var x = TLanes.Load(ref source, (j * stride) + i);
                var y = TLanes.Load(ref source, (j * stride) + i + TLanes.Count);
                AddToBoth(weight, TLanes.Multiply(x, x), TLanes.Multiply(y, y), ref left, ref right);
            }

            TLanes.Store(left, ref result[i], 0);
            TLanes.Store(right, ref result[i], TLanes.Count);
        }
    }

    /// <summary>
    /// Writes the products of three weighted columns with every column up to <paramref name="last"/>. Three by four
    /// share each load, which fills sixteen registers. Past the edge, the last column is read again.
    /// </summary>
    [MethodImpl(Kernels.HotLoop)]
    private static void WriteBand(ref T weighted, ref T source, int stride, int length, int last, Span<double> band)
    {
        var line = (nuint)band.Length / 3;
        ref var products = ref band[0];
        const int Tile = Kernels.TileLength;
        for (var k = 0; k <= last; k += 4)
        {
            ref var column0 = ref Unsafe.Add(ref source, k * stride);
            ref var column1 = ref Unsafe.Add(ref source, Math.Min(k + 1, last) * stride);
            ref var column2 = ref Unsafe.Add(ref source, Math.Min(k + 2, last) * stride);
            ref var column3 = ref Unsafe.Add(ref source, Math.Min(k + 3, last) * stride);
            TVector a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default;
            TVector c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
            for (nint i = 0; i < length; i += TLanes.Count)
            {
                var x = TLanes.Load(ref weighted, i);
                var y = TLanes.Load(ref weighted, Tile + i);
                var z = TLanes.Load(ref weighted, (2 * Tile) + i);
                AddToThree(TLanes.Load(ref column0, i), x, y, z, ref a0, ref a1, ref a2);
                AddToThree(TLanes.Load(ref column1, i), x, y, z, ref b0, ref b1, ref b2);
                AddToThree(TLanes.Load(ref column2, i), x, y, z, ref c0, ref c1, ref c2);
                AddToThree(TLanes.Load(ref column3, i), x, y, z, ref d0, ref d1, ref d2);
            }

            Totals(a0, b0, c0, d0).StoreUnsafe(ref products, (nuint)k);
            Totals(a1, b1, c1, d1).StoreUnsafe(ref products, line + (nuint)k);
            Totals(a2, b2, c2, d2).StoreUnsafe(ref products, (2 * line) + (nuint)k);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void AddTo(Span<double> sum, ReadOnlySpan<double> values)
    {
        var j = 0;
        for (; j <= sum.Length - Vector<double>.Count; j += Vector<double>.Count)
        {
            (new Vector<double>(sum[j..]) + new Vector<double>(values[j..])).CopyTo(sum[j..]);
        }

        for (; j < sum.Length; j++)
        {
            sum[j] += values[j];
        }
    }

    /// <summary>The one bounds check that lets a kernel read unchecked.</summary>
    private static ref T Checked(ReadOnlySpan<T> columns, int stride, int size, int length)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length % Kernels.Padding, 0);
        return ref MemoryMarshal.GetReference(columns[..checked(((size - 1) * stride) + length)]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToBoth(TVector factor, TVector x, TVector y, ref TVector xSum, ref TVector ySum)
    {
        xSum = TLanes.MultiplyAdd(factor, x, xSum);
        ySum = TLanes.MultiplyAdd(factor, y, ySum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToFour(T scale, ref T column, ref TVector a, ref TVector b, ref TVector c, ref TVector d)
    {
        var factor = TLanes.Create(scale);
        a = TLanes.MultiplyAdd(factor, TLanes.Load(ref column, 0), a);
        b = TLanes.MultiplyAdd(factor, TLanes.Load(ref column, TLanes.Count), b);
        c = TLanes.MultiplyAdd(factor, TLanes.Load(ref column, 2 * TLanes.Count), c);
        d = TLanes.MultiplyAdd(factor, TLanes.Load(ref column, 3 * TLanes.Count), d);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToThree(
        TVector factor, TVector x, TVector y, TVector z, ref TVector xSum, ref TVector ySum, ref TVector zSum)
    {
        xSum = TLanes.MultiplyAdd(factor, x, xSum);
        ySum = TLanes.MultiplyAdd(factor, y, ySum);
        zSum = TLanes.MultiplyAdd(factor, z, zSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSquares(TVector x, TVector y, ref TVector xSum, ref TVector ySum)
    {
        xSum = TLanes.MultiplyAdd(x, x, xSum);
        ySum = TLanes.MultiplyAdd(y, y, ySum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(ref T target, TVector a, TVector b, TVector c, TVector d)
    {
        TLanes.Store(a, ref target, 0);
        TLanes.Store(b, ref target, TLanes.Count);
        TLanes.Store(c, ref target, 2 * TLanes.Count);
        TLanes.Store(d, ref target, 3 * TLanes.Count);
    }

    /// <summary>Four vectors share the shuffles of their sums, which would cost as much as their products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Totals(TVector a, TVector b, TVector c, TVector d)
    {
        if (typeof(T) != typeof(float) || !Avx.IsSupported)
        {
            return Vector256.Create(Total(a), Total(b), Total(c), Total(d));
        }

        var halves = Avx.HorizontalAdd(
            Avx.HorizontalAdd(TLanes.Fold(a), TLanes.Fold(b)), Avx.HorizontalAdd(TLanes.Fold(c), TLanes.Fold(d)));
        return Avx.ConvertToVector256Double(halves.GetLower() + halves.GetUpper());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Total(TVector vector) => typeof(T) == typeof(float)
        ? Unsafe.BitCast<T, float>(TLanes.Sum(vector))
        : Unsafe.BitCast<T, double>(TLanes.Sum(vector));
}
