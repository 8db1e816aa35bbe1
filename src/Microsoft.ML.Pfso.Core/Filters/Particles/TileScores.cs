using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Scores a tile of particles on a few rows at once. One row at a time, the work would be all in fetching the tile.
/// </summary>
internal static class TileScores
{
    public const int MostRows = 4;

    /// <summary>Writes each row's scores in turn.</summary>
    /// <param name="particles">The particles.</param>
    /// <param name="tile">Which of their tiles to score.</param>
    /// <param name="projections">For each row, a slope for each coordinate and then the score at the origin.</param>
    /// <param name="scores">Room for the scores of <see cref="MostRows"/> rows.</param>
    public static void Write(ParticleMatrix particles, int tile, ReadOnlySpan<float> projections, Span<float> scores)
    {
        scores = scores[..(MostRows * particles.Extent(tile).Length)];
        if (Kernels.IsWide)
        {
            Write<WideLanes<float>, Vector512<float>>(particles.Tile(tile), particles.Size, projections, scores);
        }
        else
        {
            Write<UsualLanes<float>, Vector<float>>(particles.Tile(tile), particles.Size, projections, scores);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void Write<TLanes, TVector>(
        ReadOnlySpan<float> tile, int size, ReadOnlySpan<float> projections, Span<float> scores)
        where TLanes : struct, ILanes<TVector, float>
        where TVector : struct
    {
        // With fewer rows, the last is read again.
        var width = size + 1;
        var last = projections.Length - width;
        ref var row0 = ref MemoryMarshal.GetReference(projections[..width]);
        ref var row1 = ref Unsafe.Add(ref row0, Math.Min(width, last));
        ref var row2 = ref Unsafe.Add(ref row0, Math.Min(2 * width, last));
        ref var row3 = ref Unsafe.Add(ref row0, Math.Min(3 * width, last));
        ref var source = ref MemoryMarshal.GetReference(tile);
        var length = scores.Length / MostRows;
        for (var i = 0; i < length; i += 2 * TLanes.Count)
        {
            TVector a = default, b = default, c = default, d = default;
            TVector e = default, f = default, g = default, h = default;
            for (nint j = 0, at = i; j < size; j++, at += ParticleMatrix.Stride)
            {
                var left = TLanes.Load(ref source, at);
                var right = TLanes.Load(ref source, at + TLanes.Count);
                AddToBoth(Unsafe.Add(ref row0, j), left, right, ref a, ref e);
                AddToBoth(Unsafe.Add(ref row1, j), left, right, ref b, ref f);
                AddToBoth(Unsafe.Add(ref row2, j), left, right, ref c, ref g);
                AddToBoth(Unsafe.Add(ref row3, j), left, right, ref d, ref h);
            }

            Store(Unsafe.Add(ref row0, size), a, e, ref scores[i]);
            Store(Unsafe.Add(ref row1, size), b, f, ref scores[length + i]);
            Store(Unsafe.Add(ref row2, size), c, g, ref scores[(2 * length) + i]);
            Store(Unsafe.Add(ref row3, size), d, h, ref scores[(3 * length) + i]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void AddToBoth(float slope, TVector left, TVector right, ref TVector leftSum, ref TVector rightSum)
        {
            var factor = TLanes.Create(slope);
            leftSum = TLanes.MultiplyAdd(factor, left, leftSum);
            rightSum = TLanes.MultiplyAdd(factor, right, rightSum);
        }

        // The score at the origin comes last, or a large one would round every term away.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Store(float atOrigin, TVector left, TVector right, ref float target)
        {
            var negated = TLanes.Create(-atOrigin);
            TLanes.Store(TLanes.Subtract(left, negated), ref target, 0);
            TLanes.Store(TLanes.Subtract(right, negated), ref target, TLanes.Count);
        }
    }
}
