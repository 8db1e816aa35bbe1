using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The cubic loops behind <see cref="Triangular"/>. Each works in a padded copy, so that no loop has a remainder, and
/// spends its time in one kernel that takes products of rows off four other rows.
/// </summary>
internal static class Elimination<TLanes, TVector>
    where TLanes : struct, ILanes<TVector, double>
    where TVector : struct
{
    // When less than this share of a variance is its own, that share is rounding error.
    private const double LeastOwnVariance = 1e-14;

    private const int TileRows = 4;

    // This many rows use each strip of earlier rows while it is in the cache.
    private const int BandRows = 32;

    private static int Strip => Math.Max(2 * TLanes.Count, TileRows);

    /// <summary>
    /// Eliminates the rows of [matrix | identity], which leaves [Lᵀ | L⁻¹]. Either result may be left out by giving an
    /// empty span for it. The result is false if some direction has no variance of its own.
    /// </summary>
    [MethodImpl(Kernels.HotLoop)]
    public static bool Factor(ReadOnlySpan<double> matrix, int size, Span<double> lower, Span<double> inverse)
    {
        var half = RoundUp(size);
        var stride = (inverse.IsEmpty ? half : 2 * half) + Kernels.ColumnGap;
        var rented = ArrayPool<double>.Shared.Rent((half * stride) + Kernels.ColumnGap);
        var work = Kernels.Aligned(rented.AsSpan())[..(half * stride)];
        work.Clear();
        Transpose(matrix, size, work, stride, size, fromLower: true);
        for (var i = 0; i < size && !inverse.IsEmpty; i++)
        {
            work[(i * stride) + half + i] = 1;
        }

        var isDefinite = true;
        for (var band = 0; band < size; band += BandRows)
        {
            var bandEnd = Math.Min(band + BandRows, size);
            var end = inverse.IsEmpty ? half : half + RoundUp(bandEnd);
            for (var column = band; column < end; column += Strip)
            {
                // The inverse's rows above a strip's first column are zero in that strip.
                var firstUseful = Math.Max(column - half, 0);
                SubtractProducts(work, stride, band..bandEnd, column, Math.Min(firstUseful, band)..band);
            }

            isDefinite &= EliminateBand(matrix, size, work, stride, band, bandEnd, end);
        }

        if (!lower.IsEmpty)
        {
            lower[..(size * size)].Clear();
            Transpose(work, stride, lower, size, size, fromLower: false);
        }

        for (var i = 0; i < size && !inverse.IsEmpty; i++)
        {
            work.Slice((i * stride) + half, size).CopyTo(inverse[(i * size)..]);
        }

        ArrayPool<double>.Shared.Return(rented);
        return isDefinite;
    }

    /// <summary>Writes the lower triangle of LᵀL.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static void TransposeTimesSelf(ReadOnlySpan<double> lower, int size, Span<double> product)
    {
        var stride = RoundUp(size) + Kernels.ColumnGap;
        var rented = ArrayPool<double>.Shared.Rent(((size + BandRows) * stride) + Kernels.ColumnGap);
        var work = Kernels.Aligned(rented.AsSpan());
        var source = work[..(size * stride)];
        var negated = work.Slice(size * stride, BandRows * stride);
        source.Clear();
        for (var i = 0; i < size; i++)
        {
            lower.Slice(i * size, i + 1).CopyTo(source[(i * stride)..]);
        }

        for (var band = 0; band < size; band += BandRows)
        {
            var bandEnd = Math.Min(band + BandRows, size);
            negated.Clear();
            for (var column = 0; column < bandEnd; column += Strip)
            {
                for (var row = band; row < bandEnd; row += TileRows)
                {
                    ref var target = ref negated[((row - band) * stride) + column];
                    ref var first = ref source[row * stride];
                    SubtractTile(ref target, ref first, row, column, size - row, stride);
                }
            }

            for (var i = band; i < bandEnd; i++)
            {
                for (var j = 0; j <= i; j++)
                {
                    product[(i * size) + j] = -negated[((i - band) * stride) + j];
                }
            }
        }

        ArrayPool<double>.Shared.Return(rented);
    }

    private static int RoundUp(int count) => (count + Strip - 1) / Strip * Strip;

    /// <summary>Finishes some rows from which all the rows before them have been taken off.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static bool EliminateBand(
        ReadOnlySpan<double> matrix, int size, Span<double> work, int stride, int band, int bandEnd, int end)
    {
        var isDefinite = true;
        for (var row = band; row < bandEnd; row++)
        {
            var tile = row / TileRows * TileRows;
            var start = row / Strip * Strip;
            for (var column = start; row == tile && column < end; column += Strip)
            {
                SubtractProducts(work, stride, tile..(tile + 1), column, band..tile);
            }

            var own = work.Slice(row * stride, end);
            for (var k = tile; k < row; k++)
            {
                var factor = TLanes.Create(-work[(k * stride) + row]);
                for (var j = start; j < end; j += TLanes.Count)
                {
                    var earlier = TLanes.Load(ref work[k * stride], j);
                    TLanes.Store(TLanes.MultiplyAdd(factor, earlier, TLanes.Load(ref own[0], j)), ref own[0], j);
                }
            }

            var isKept = own[row] > LeastOwnVariance * Math.Abs(matrix[row * (size + 1)]);
            var pivot = isKept ? Math.Sqrt(own[row]) : 0;
            var scale = TLanes.Create(isKept ? 1 / pivot : 0);
            for (var j = start; j < end; j += TLanes.Count)
            {
                TLanes.Store(isKept ? TLanes.Multiply(scale, TLanes.Load(ref own[0], j)) : default, ref own[0], j);
            }

            own[start..row].Clear();
            own[row] = pivot;
            isDefinite &= isKept;
        }

        return isDefinite;
    }

    /// <summary>In one strip, takes Σ work[k, row] × work[k, ·] over some k off each of some rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractProducts(Span<double> work, int stride, Range rows, int column, Range ks)
    {
        var count = ks.End.Value - ks.Start.Value;
        for (var row = rows.Start.Value; count > 0 && row < rows.End.Value; row += TileRows)
        {
            ref var first = ref work[ks.Start.Value * stride];
            SubtractTile(ref work[(row * stride) + column], ref first, row, column, count, stride);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void SubtractTile(ref double target, ref double first, nint row, nint column, int count, nint stride)
    {
        for (nint part = 0; part < Strip; part += 2 * TLanes.Count)
        {
            TVector a = default, b = default, c = default, d = default;
            TVector e = default, f = default, g = default, h = default;
            for (nint at = 0; at < count * stride; at += stride)
            {
                ref var factors = ref Unsafe.Add(ref first, at + row);
                var left = TLanes.Load(ref first, at + column + part);
                var right = TLanes.Load(ref first, at + column + part + TLanes.Count);
                AddToBoth(factors, left, right, ref a, ref e);
                AddToBoth(Unsafe.Add(ref factors, 1), left, right, ref b, ref f);
                AddToBoth(Unsafe.Add(ref factors, 2), left, right, ref c, ref g);
                AddToBoth(Unsafe.Add(ref factors, 3), left, right, ref d, ref h);
            }

            Subtract(ref Unsafe.Add(ref target, part), a, e);
            Subtract(ref Unsafe.Add(ref target, part + stride), b, f);
            Subtract(ref Unsafe.Add(ref target, part + (2 * stride)), c, g);
            Subtract(ref Unsafe.Add(ref target, part + (3 * stride)), d, h);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddToBoth(double factor, TVector x, TVector y, ref TVector xSum, ref TVector ySum)
    {
        var spread = TLanes.Create(factor);
        xSum = TLanes.MultiplyAdd(spread, x, xSum);
        ySum = TLanes.MultiplyAdd(spread, y, ySum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract(ref double target, TVector left, TVector right)
    {
        TLanes.Store(TLanes.Subtract(TLanes.Load(ref target, 0), left), ref target, 0);
        TLanes.Store(TLanes.Subtract(TLanes.Load(ref target, TLanes.Count), right), ref target, TLanes.Count);
    }

    /// <summary>Copies one triangle of a square to the other triangle of another, a few rows at a time.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static void Transpose(
        ReadOnlySpan<double> source, int sourceStride, Span<double> target, int targetStride, int size, bool fromLower)
    {
        const int Rows = 8;
        for (var top = 0; top < size; top += Rows)
        {
            var end = Math.Min(top + Rows, size);
            for (var j = 0; j < end; j++)
            {
                for (var i = Math.Max(top, j); i < end; i++)
                {
                    var (row, column) = fromLower ? (i, j) : (j, i);
                    target[(column * targetStride) + row] = source[(row * sourceStride) + column];
                }
            }
        }
    }
}
