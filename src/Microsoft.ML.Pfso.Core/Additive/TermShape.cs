namespace Microsoft.ML.Pfso;

/// <summary>A term's effect under some weights, less its mean over the rows.</summary>
/// <param name="First">The term's feature, or a pair's first.</param>
/// <param name="Second">A pair's second feature.</param>
/// <param name="AtKnots">The effect at each knot, or at each two with the second's varying fastest.</param>
/// <param name="IfMissing">A feature's effect when it has no value.</param>
/// <param name="Mean">What was taken off.</param>
/// <param name="Importance">The effect's standard deviation over the rows.</param>
internal sealed record TermShape(
    Axis First, Axis? Second, double[] AtKnots, double IfMissing, double Mean, double Importance)
{
    /// <param name="design">The design.</param>
    /// <param name="term">The term's number.</param>
    /// <param name="weights">The weights of all the design's columns.</param>
    public static TermShape Of(Design design, int term, double[] weights)
    {
        var (start, count) = design.ColumnsOf(term);
        var own = weights[start..(start + count)];
        var pair = term - design.Axes.Length;
        return pair < 0 ? Of(design.Axes[term], own) : Of(design.Pairs[pair], own);
    }

    public static TermShape[] AllOf(Design design, double[] weights)
    {
        var shapes = new TermShape[design.TermCount];
        for (var term = 0; term < shapes.Length; term++)
        {
            shapes[term] = Of(design, term, weights);
        }

        return shapes;
    }

    /// <summary>The effect at a place. A single feature's ignores the second.</summary>
    public double At(Place first, Place second)
    {
        if (Second is null)
        {
            return first.On(AtKnots);
        }

        var across = Second.Knots.Count;
        var above = second.On(AtKnots.AsSpan(first.Knot * across));
        return first.Fraction == 0
            ? above
            : double.Lerp(above, second.On(AtKnots.AsSpan((first.Knot + 1) * across)), first.Fraction);
    }

    private static TermShape Of(Axis axis, double[] weights)
    {
        Span<float> columns = stackalloc float[weights.Length];
        var values = new double[axis.Knots.Count];
        for (var knot = 0; knot < values.Length; knot++)
        {
            axis.Write(new Place(knot, 0), isMissing: false, columns);
            values[knot] = Dot(columns, weights);
        }

        // The missing rows are among the middle knot's share.
        var extra = axis.MissingShare > 0 ? weights[axis.LineCount - 1] : 0;
        var mean = Dot(axis.Shares, values) + (axis.MissingShare * extra);
        var variance = Centre(values, axis.Shares, mean);
        var middle = values[axis.Knots.Middle];
        variance += axis.MissingShare * extra * ((2 * middle) + extra);
        return new TermShape(axis, null, values, middle + extra, mean, Math.Sqrt(Math.Max(variance, 0)));
    }

    private static TermShape Of(Pair pair, double[] weights)
    {
        Span<float> columns = stackalloc float[weights.Length];
        var values = new double[pair.Shares.Length];
        for (var cell = 0; cell < values.Length; cell++)
        {
            var (a, b) = Math.DivRem(cell, pair.Second.Knots.Count);
            pair.Write(new Place(a, 0), new Place(b, 0), columns);
            values[cell] = Dot(columns, weights);
        }

        var mean = Dot(pair.Shares, values);
        var variance = Centre(values, pair.Shares, mean);
        return new TermShape(pair.First, pair.Second, values, IfMissing: 0, mean, Math.Sqrt(variance));
    }

    /// <summary>Takes the mean off, and returns the variance.</summary>
    private static double Centre(double[] values, float[] shares, double mean)
    {
        var variance = 0.0;
        for (var k = 0; k < values.Length; k++)
        {
            values[k] -= mean;
            variance += shares[k] * values[k] * values[k];
        }

        return variance;
    }

    private static double Dot(ReadOnlySpan<float> left, double[] right)
    {
        var sum = 0.0;
        for (var k = 0; k < right.Length; k++)
        {
            sum += left[k] * right[k];
        }

        return sum;
    }
}
