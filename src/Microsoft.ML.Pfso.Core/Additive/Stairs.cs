namespace Microsoft.ML.Pfso;

/// <summary>
/// A feature's steps, for a tree to hold. Each interval between knots is cut into equal parts, and a value is read as
/// the nearest cut, so a value that many rows share, being a knot, is read exactly.
/// </summary>
internal sealed class Stairs
{
    private readonly Place[] _places;

    public Stairs(Margin margin, ReadOnlySpan<int> parts)
    {
        var knots = margin.Knots;
        List<float> edges = [];
        List<Place> places = [new Place(0, 0)];
        var last = knots.Values[0];
        for (var knot = 0; knot < parts.Length; knot++)
        {
            for (var part = 1; part <= parts[knot]; part++)
            {
                var cut = Cut(knots, knot, (double)part / parts[knot]);
                if (cut > last)
                {
                    // Between neighbouring floats, the midpoint may round up to the second.
                    edges.Add(Math.Min((float)(((double)last + cut) / 2), MathF.BitDecrement(cut)));
                    places.Add(knots.Locate(cut));
                    last = cut;
                }
            }
        }

        Margin = margin;
        Edges = [.. edges];
        _places = [.. places];
        Middle = StepOf(knots.Values[knots.Middle]);
    }

    public Margin Margin { get; }

    /// <summary>The highest value of each step but the last.</summary>
    public float[] Edges { get; }

    /// <summary>The step of a missing value. It comes after the rest if it is one of its own.</summary>
    public int Missing => Margin.HasMissing ? _places.Length : Middle;

    /// <summary>The step of the middle knot.</summary>
    public int Middle { get; }

    /// <summary>The most parts that an interval has use for.</summary>
    public static double MostParts(Knots knots, int knot) => knots.Spacing switch
    {
        Spacing.KnotsOnly => 1,
        Spacing.WholeNumbers => (double)knots.Values[knot + 1] - knots.Values[knot],
        _ => double.MaxValue,
    };

    /// <summary>Where a step takes its effect from.</summary>
    public Place PlaceOf(int step) => step < _places.Length ? _places[step] : new Place(Margin.Knots.Count, 0);

    public int StepOf(float value)
    {
        if (Knots.IsMissing(value))
        {
            return Missing;
        }

        var found = Edges.AsSpan().BinarySearch(value);
        return found < 0 ? ~found : found;
    }

    private static float Cut(Knots knots, int knot, double share)
    {
        var cut = share == 1 ? knots.Values[knot + 1] : double.Lerp(knots.Values[knot], knots.Values[knot + 1], share);
        return (float)(knots.Spacing == Spacing.WholeNumbers ? Math.Round(cut) : cut);
    }
}
