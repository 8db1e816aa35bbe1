using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A feature's smoothest curves over the ranks of its knots, less their means. The k-th is divided by k, so that
/// weights of one variance make about a random walk along the knots.
/// </summary>
internal sealed class Basis
{
    // Knot by knot, with the last knot twice.
    private readonly float[] _table;

    /// <param name="axis">The feature.</param>
    /// <param name="most">The most basis functions.</param>
    /// <param name="function">The k-th basis function at a rank from 0 to 1, with a variance of a half.</param>
    private Basis(Axis axis, int most, Func<int, double, double> function)
    {
        var knots = axis.Knots;
        Count = Math.Min(most, knots.Intervals);
        _table = new float[(knots.Count + 1) * Count];
        var values = new double[knots.Count];
        for (var k = 1; k <= Count; k++)
        {
            var mean = 0.0;
            for (var knot = 0; knot < knots.Count; knot++)
            {
                var rank = Math.Clamp((knot - knots.Low) / (double)knots.Intervals, 0, 1);
                values[knot] = function(k, rank) / k;
                mean += axis.Shares[knot] * values[knot];
            }

            for (var knot = 0; knot <= knots.Count; knot++)
            {
                _table[(knot * Count) + k - 1] = (float)(values[Math.Min(knot, knots.Count - 1)] - mean);
            }
        }
    }

    public int Count { get; }

    /// <summary>For a curve, which has many.</summary>
    public static Basis Cosines(Axis axis, int most) => new(axis, most, (k, rank) => Math.Cos(Math.PI * k * rank));

    /// <summary>For a pair, which has few and no line beside them. Cosines would all be flat at the ends.</summary>
    public static Basis Polynomials(Axis axis, int most) => new(axis, most, Legendre);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Place place, Span<float> values)
    {
        var both = _table.AsSpan(place.Knot * Count, 2 * Count);
        for (var k = 0; k < Count; k++)
        {
            values[k] = both[k] + (place.Fraction * (both[Count + k] - both[k]));
        }
    }

    private static double Legendre(int degree, double rank)
    {
        var x = (2 * rank) - 1;
        var before = 1.0;
        var value = x;
        for (var k = 2; k <= degree; k++)
        {
            (before, value) = (value, ((((2 * k) - 1) * x * value) - ((k - 1) * before)) / k);
        }

        return value * Math.Sqrt(degree + 0.5);
    }
}
