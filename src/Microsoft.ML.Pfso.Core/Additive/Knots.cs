using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Where a value lies among a feature's knots: a share of the way from one knot to the next.</summary>
internal readonly record struct Place(int Knot, float Fraction);

/// <summary>Which values a feature took between its knots.</summary>
internal enum Spacing : byte
{
    Any,
    WholeNumbers,
    KnotsOnly,
}

/// <summary>
/// The points between which a feature's effect is straight. It is flat beyond them. Where a few values lie far from
/// the rest, or an update brings new ones, the first or last intervals are a tail that reaches out to them.
/// </summary>
/// <param name="Values">In rising order.</param>
/// <param name="Low">The first knot after any tail.</param>
/// <param name="Middle">The knot nearest the median, which a missing value is read as.</param>
/// <param name="High">The last knot before any tail.</param>
/// <param name="Spacing">Which values lie between them.</param>
internal sealed record Knots(float[] Values, int Low, int Middle, int High, Spacing Spacing)
{
    /// <summary>
    /// Where each knot lies on the scale from 0 to 1 that basis functions are laid over. Before format 5 the knots
    /// between the tails lay evenly, and have null here.
    /// </summary>
    public float[]? Positions { get; init; }

    /// <summary>
    /// The positions that a pair gives them. They are needed only in a first fit, and are not stored.
    /// </summary>
    public float[]? Ranks { get; init; }

    public int Count => Values.Length;

    /// <summary>How many intervals there are between the tails.</summary>
    public int Intervals => High - Low;

    /// <summary>How many intervals the high tail has. The low one has <see cref="Low"/>.</summary>
    public int HighRamps => Count - 1 - High;

    /// <summary>Knots with no tails.</summary>
    public static Knots At(float[] values, Spacing spacing) =>
        new(values, Low: 0, Middle: values.Length / 2, High: values.Length - 1, spacing);

    /// <summary>An infinity is not missing. It lies beyond the knots, where the effect is flat.</summary>
    public static bool IsMissing(float value) => float.IsNaN(value);

    public double PositionOf(int knot) => Positions?[knot] ?? Math.Clamp((knot - Low) / (double)Intervals, 0, 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place Locate(float value)
    {
        var values = Values;
        if (IsMissing(value))
        {
            return new Place(Middle, 0);
        }

        // A binary search with no branch to mispredict.
        var knot = 0;
        for (var left = values.Length; left > 1; left -= left / 2)
        {
            knot += left / 2 & -(value >= values[knot + (left / 2)] ? 1 : 0);
        }

        return From(knot, value);
    }

    /// <summary>The place of a value, given the last knot that is not above it, or else the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place From(int knot, float value)
    {
        var values = Values;
        if (knot == values.Length - 1 || value <= values[knot])
        {
            return new Place(knot, 0);
        }

        return new Place(knot, (float)(((double)value - values[knot]) / ((double)values[knot + 1] - values[knot])));
    }
}
