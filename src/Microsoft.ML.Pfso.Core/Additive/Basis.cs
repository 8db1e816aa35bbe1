using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A feature's smoothest curves over the positions of its knots, less their means. The later ones are smaller, so that
/// weights of one variance make a smooth curve.
/// </summary>
internal sealed class Basis
{
    /// <summary>
    /// A square and a cube, with which a curve can be steep at its ends. Cosines alone need many terms for that
    /// (Eubank and Speckman, 1990).
    /// </summary>
    public const int Powers = 2;

    /// <summary>A curve with fewer basis functions than this has none to spare for powers.</summary>
    public const int FewestForPowers = 12;

    // Cosines are flat at their ends, which therefore lie beyond the knots, by up to this share of their range. A curve
    // with only a few has none to spare for that.
    private const double MostOverhang = 0.1;
    private const int FewCosines = 4;

    // Knot by knot, with the last knot twice.
    private readonly float[] _table;

    // The same, function by function.
    private readonly float[] _byFunction;

    /// <param name="axis">The feature.</param>
    /// <param name="most">The most basis functions.</param>
    /// <param name="function">The k-th basis function at a knot.</param>
    private Basis(Axis axis, int most, Func<int, int, double> function)
    {
        var knots = axis.Knots;
        Count = Math.Min(most, knots.Intervals);
        _table = new float[(knots.Count + 1) * Count];
        _byFunction = new float[_table.Length];
        var values = new double[knots.Count];
        for (var k = 1; k <= Count; k++)
        {
            var mean = 0.0;
            for (var knot = 0; knot < knots.Count; knot++)
            {
                values[knot] = function(k, knot);
                mean += axis.Shares[knot] * values[knot];
            }

            for (var knot = 0; knot <= knots.Count; knot++)
            {
                var centred = (float)(values[Math.Min(knot, knots.Count - 1)] - mean);
                _table[(knot * Count) + k - 1] = _byFunction[((k - 1) * (knots.Count + 1)) + knot] = centred;
            }
        }
    }

    public int Count { get; }

    /// <summary>For a curve, which has many.</summary>
    public static Basis Cosines(Axis axis, int most)
    {
        // Before format 5 there was no overhang.
        var spare = axis.Knots.Positions is null ? 0 : Math.Clamp((most / (double)FewCosines) - 1, 0, 1);
        var overhang = spare * MostOverhang;
        double Angle(int knot) => Math.PI * double.Lerp(overhang, 1 - overhang, axis.Knots.PositionOf(knot));
        double Cosine(int k, int knot) => Math.Cos(k * Angle(knot)) / k;
        double Power(int k, int knot) => Math.Pow((2 * axis.Knots.PositionOf(knot)) - 1, k + 1);
        return new(axis, most, (k, knot) => k > axis.PowerCount ? Cosine(k - axis.PowerCount, knot) : Power(k, knot));
    }

    /// <summary>For a pair, which has few and no line beside them. Cosines would all be flat at the ends.</summary>
    public static Basis Polynomials(Axis axis, int most) =>
        new(axis, most, (k, knot) => Legendre(k, axis.Knots.PositionOf(knot)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Place place, Span<float> values)
    {
        var both = _table.AsSpan(place.Knot * Count, 2 * Count);
        var k = 0;
        for (; k <= Count - Vector128<float>.Count; k += Vector128<float>.Count)
        {
            var below = Vector128.Create<float>(both[k..]);
            (below + (place.Fraction * (Vector128.Create<float>(both[(Count + k)..]) - below))).CopyTo(values[k..]);
        }

        for (; k < Count; k++)
        {
            values[k] = both[k] + (place.Fraction * (both[Count + k] - both[k]));
        }
    }

    /// <summary>Writes a block's rows, from one of a tile's columns on.</summary>
    public void Write(Places places, Tile tile, int first)
    {
        for (var k = 0; k < Count; k++)
        {
            places.Interpolate(_byFunction.AsSpan(k * (_byFunction.Length / Count)), tile.Column(first + k));
        }
    }

    private static double Legendre(int degree, double position)
    {
        var x = (2 * position) - 1;
        var before = 1.0;
        var value = x;
        for (var k = 2; k <= degree; k++)
        {
            (before, value) = (value, ((((2 * k) - 1) * x * value) - ((k - 1) * before)) / k);
        }

        return value * Math.Sqrt(degree + 0.5) / degree;
    }
}
