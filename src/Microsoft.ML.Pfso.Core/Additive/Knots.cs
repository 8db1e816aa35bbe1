using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Where a value lies among a feature's knots: a share of the way from one knot to the next.</summary>
internal readonly record struct Place(int Knot, float Fraction)
{
    /// <summary>The value here of the function that is straight between its values at the knots.</summary>
    public double On(ReadOnlySpan<double> atKnots) =>
        Fraction == 0 ? atKnots[Knot] : double.Lerp(atKnots[Knot], atKnots[Knot + 1], Fraction);
}

/// <summary>Which values a feature took between its knots.</summary>
internal enum Spacing : byte
{
    Any,
    WholeNumbers,
    KnotsOnly,
}

/// <summary>
/// The points between which a feature's effect is straight. It is flat beyond them. Where a few values lie far from
/// the rest, the first or last interval is a tail that reaches out to them.
/// </summary>
/// <param name="Values">In rising order.</param>
/// <param name="Low">The first knot after any tail.</param>
/// <param name="Middle">The knot nearest the median, which a missing value is read as.</param>
/// <param name="High">The last knot before any tail.</param>
/// <param name="Spacing">Which values lie between them.</param>
internal sealed record Knots(float[] Values, int Low, int Middle, int High, Spacing Spacing)
{
    public int Count => Values.Length;

    /// <summary>How many intervals there are between the tails.</summary>
    public int Intervals => High - Low;

    public bool HasLowTail => Low > 0;

    public bool HasHighTail => High < Count - 1;

    /// <summary>An infinity is not missing. It lies beyond the knots, where the effect is flat.</summary>
    public static bool IsMissing(float value) => float.IsNaN(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place Locate(float value)
    {
        var values = Values;
        if (IsMissing(value))
        {
            return new Place(Middle, 0);
        }

        // Counting has no branch to mispredict, and knots are few.
        var knot = 0;
        for (var k = 1; k < values.Length; k++)
        {
            knot += value >= values[k] ? 1 : 0;
        }

        if (knot == values.Length - 1 || value <= values[0])
        {
            return new Place(knot, 0);
        }

        return new Place(knot, (float)(((double)value - values[knot]) / ((double)values[knot + 1] - values[knot])));
    }
}
