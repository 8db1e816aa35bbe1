using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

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

    /// <summary>Whether the kernels use 512-bit vectors. .NET says no where those would slow the clock.</summary>
    public static bool IsWide => Vector512.IsHardwareAccelerated;

    /// <summary>The kernels work on four vectors at a time.</summary>
    public static int Padding => 4 * (IsWide ? Vector512<float>.Count : Vector<float>.Count);

    public static int Pad(int count) => (count + Padding - 1) / Padding * Padding;

    /// <summary>
    /// The part of some memory that starts on a cache line, which leaves out fewer than <see cref="ColumnGap"/> items.
    /// A vector that straddles two lines takes twice as long to load. No result depends on it.
    /// </summary>
    public static Span<T> Aligned<T>(Span<T> memory) => memory[ToNextLine(memory)..];

    /// <summary>How many items <see cref="Aligned"/> leaves out.</summary>
    public static int ToNextLine<T>(Span<T> memory)
    {
        const int LineBytes = 64;
        var address = Unsafe.ByteOffset(ref Unsafe.NullRef<T>(), ref MemoryMarshal.GetReference(memory));
        return (int)(-address & (LineBytes - 1)) / Unsafe.SizeOf<T>();
    }

    /// <summary>A stride for <paramref name="count"/> items.</summary>
    public static int StrideFor(int count) => Pad(count) + ColumnGap;

    /// <summary>result = Σ coefficients[j] × column j.</summary>
    public static void Combine<T>(ReadOnlySpan<T> columns, int stride, ReadOnlySpan<T> coefficients, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.Combine(columns, stride, coefficients, result);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.Combine(columns, stride, coefficients, result);
        }
    }

    /// <summary>The same for the columns that start at some places, in rising order.</summary>
    public static void CombineSome<T>(
        ReadOnlySpan<T> columns, ReadOnlySpan<int> starts, ReadOnlySpan<T> coefficients, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.CombineSome(columns, starts, coefficients, result);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.CombineSome(columns, starts, coefficients, result);
        }
    }

    /// <summary>result = lower × columns, for a row-major lower-triangular matrix. It may work in place.</summary>
    public static void LowerTimes<T>(
        ReadOnlySpan<T> lower, int size, ReadOnlySpan<T> columns, int stride, int length, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.LowerTimes(lower, size, columns, stride, length, result);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.LowerTimes(lower, size, columns, stride, length, result);
        }
    }

    /// <summary>result[i] = ‖lower × xᵢ‖², for a row-major lower-triangular matrix.</summary>
    public static void SquaredLengths<T>(
        ReadOnlySpan<T> lower, int size, ReadOnlySpan<T> columns, int stride, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.SquaredLengths(lower, size, columns, stride, result);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.SquaredLengths(lower, size, columns, stride, result);
        }
    }

    /// <summary>Adds Σ weights[i] xᵢxᵢᵀ to the lower triangle of <paramref name="sum"/>, which may be larger.</summary>
    public static void AddOuterProducts<T>(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<double> sum, int sumSize = 0)
        where T : unmanaged, INumber<T>
    {
        sumSize = Math.Max(sumSize, size);
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.AddOuterProducts(columns, stride, size, weights, sum, sumSize);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.AddOuterProducts(columns, stride, size, weights, sum, sumSize);
        }
    }

    /// <summary>Adds Σ weights[i] xᵢ to <paramref name="sum"/>, or the same of their squares, value by value.</summary>
    public static void AddRows<T>(
        ReadOnlySpan<T> columns, int stride, ReadOnlySpan<T> weights, Span<double> sum, bool squared)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.AddRows(columns, stride, weights, sum, squared);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.AddRows(columns, stride, weights, sum, squared);
        }
    }

    /// <summary>result = Σ weights[j] × (column j)². With no weights given, each is 1.</summary>
    public static void SumSquares<T>(
        ReadOnlySpan<T> columns, int stride, int size, ReadOnlySpan<T> weights, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        if (IsWide)
        {
            ColumnLoops<WideLanes<T>, Vector512<T>, T>.SumSquares(columns, stride, size, weights, result);
        }
        else
        {
            ColumnLoops<UsualLanes<T>, Vector<T>, T>.SumSquares(columns, stride, size, weights, result);
        }
    }
}
