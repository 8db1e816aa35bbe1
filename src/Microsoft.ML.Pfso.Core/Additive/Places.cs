using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Where the rows of one block lie among a feature's knots. One thread uses it for one after another.
/// </summary>
internal sealed class Places
{
    private readonly int[] _knots = new int[Kernels.TileLength];
    private readonly float[] _fractions = new float[Kernels.TileLength];
    private int _knotCount;

    /// <summary>As <see cref="Knots.Locate"/> does, but the last knot is the far end of the last interval.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Locate(Knots knots, ReadOnlySpan<float> values)
    {
        var (all, middle) = (knots.Values, knots.Values[knots.Middle]);
        _knotCount = all.Length;
        if (all.Length <= 2)
        {
            LocateInOneInterval(all[0], all[^1], middle, values);
            return;
        }

        var knotOf = _knots.AsSpan(0, values.Length);
        var present = _fractions.AsSpan(0, values.Length);
        for (var i = 0; i < values.Length; i += Vector<float>.Count)
        {
            OrMiddle(new Vector<float>(values[i..]), middle).CopyTo(present[i..]);
        }

        // Every row takes each step of its binary search before any takes the next, so none waits for a load.
        knotOf.Clear();
        for (var left = all.Length - 1; left > 1; left -= left / 2)
        {
            var half = left / 2;
            ref var ahead = ref all[half];
            for (var i = 0; i < knotOf.Length; i++)
            {
                knotOf[i] += half & -(present[i] >= Unsafe.Add(ref ahead, knotOf[i]) ? 1 : 0);
            }
        }

        for (var i = 0; i < knotOf.Length; i++)
        {
            var (low, high) = ((double)all[knotOf[i]], all[knotOf[i] + 1]);
            present[i] = float.ClampNative((float)((present[i] - low) / (high - low)), 0, 1);
        }
    }

    /// <summary>Writes a function at each row, given its value at each knot.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void Interpolate(ReadOnlySpan<float> atKnots, Span<float> column)
    {
        ref var first = ref MemoryMarshal.GetReference(atKnots[.._knotCount]);
        if (_knotCount <= 2)
        {
            var (start, rise) = (first, atKnots[_knotCount - 1] - first);
            for (var i = 0; i < column.Length; i += Vector<float>.Count)
            {
                (Vector.Create(start) + (rise * new Vector<float>(_fractions, i))).CopyTo(column[i..]);
            }

            return;
        }

        var knots = _knots.AsSpan(0, column.Length);
        var fractions = _fractions.AsSpan(0, column.Length);
        for (var i = 0; i < column.Length; i++)
        {
            ref var below = ref Unsafe.Add(ref first, knots[i]);
            column[i] = below + (fractions[i] * (Unsafe.Add(ref below, 1) - below));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> OrMiddle(Vector<float> values, float middle) =>
        Vector.ConditionalSelect(Vector.IsNaN(values), Vector.Create(middle), values);

    /// <summary>Halves are used so that no difference overflows.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void LocateInOneInterval(float low, float high, float middle, ReadOnlySpan<float> values)
    {
        var width = Vector.Create(Math.Max((high / 2) - (low / 2), float.Epsilon));
        for (var i = 0; i < values.Length; i += Vector<float>.Count)
        {
            var value = OrMiddle(new Vector<float>(values[i..]), middle);
            var fraction = ((0.5f * value) - Vector.Create(low / 2)) / width;
            Vector.ClampNative(fraction, Vector<float>.Zero, Vector<float>.One).CopyTo(_fractions, i);
        }
    }
}
