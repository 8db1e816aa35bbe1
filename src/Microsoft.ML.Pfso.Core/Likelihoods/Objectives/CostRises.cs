using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Differences of costs: NaN from a cost that is not finite, and otherwise +∞ to such a cost.</summary>
internal static class CostRises
{
    // What a row counts for in a sum when its cost turns infinite.
    private const float LargeRise = 1e20f;

    public static float Between(double before, double after)
    {
        if (!double.IsFinite(before))
        {
            return float.NaN;
        }

        return double.IsFinite(after) ? (float)(after - before) : float.PositiveInfinity;
    }

    /// <summary>Turns costs into their rises. The length is a whole number of vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Subtract(Span<float> after, ReadOnlySpan<float> before)
    {
        for (var i = 0; i < after.Length; i += Vector<float>.Count)
        {
            var first = new Vector<float>(before[i..]);
            var last = new Vector<float>(after[i..]);
            var infinity = Vector.Create(float.PositiveInfinity);
            var rise = Vector.ConditionalSelect(Vector.IsFinite(last), last - first, infinity);
            Vector.ConditionalSelect(Vector.IsFinite(first), rise, Vector.Create(float.NaN)).CopyTo(after[i..]);
        }
    }

    /// <summary>Rises that can be summed: NaN counts for nothing, and infinity for a large number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Bounded(Vector<float> rises) =>
        Vector.ClampNative(rises & ~Vector.IsNaN(rises), Vector.Create(-LargeRise), Vector.Create(LargeRise));
}
