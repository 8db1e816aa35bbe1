namespace Microsoft.ML.Pfso;

/// <summary>The scales, from 0 to 1, that a feature's basis functions are laid over.</summary>
/// <param name="anchors">Evenly spread quantiles in rising order, from the lowest value to the highest.</param>
internal sealed class Warp(float[] anchors)
{
    /// <summary>How many intervals the anchors divide the rows into.</summary>
    public const int Intervals = 16;

    // Values are straight to about this many interquartile ranges from the median, and logarithmic beyond.
    private const double StraightRanges = 4;

    // How much of a position comes from the value.
    private const float ValueShare = 0.6f;

    /// <summary>
    /// Gives knots their ranks, smoothed, since true ranks jitter and would pass that on to the effect. Their positions
    /// lie between the rank, which spends detail where rows crowd, and the value, which keeps some for the ends.
    /// </summary>
    public Knots Place(Knots knots)
    {
        var ranks = Scaled(SoftSteps, knots.Values);
        var positions = ranks.Zip(Scaled(Softened, knots.Values), (rank, value) => float.Lerp(rank, value, ValueShare));
        return knots with { Ranks = ranks, Positions = [.. positions] };
    }

    private float[] Scaled(Func<double, double> scale, float[] knots)
    {
        var (first, last) = (scale(anchors[0]), scale(anchors[^1]));
        float Along(float knot) => (float)Math.Clamp((scale(knot) - first) / (last - first), 0, 1);
        return last > first ? Array.ConvertAll(knots, Along) : new float[knots.Length];
    }

    /// <summary>One step for each gap between anchors, as wide as the gap.</summary>
    private double SoftSteps(double value)
    {
        var sum = 0.0;
        for (var a = 1; a < anchors.Length; a++)
        {
            var half = ((double)anchors[a] - anchors[a - 1]) / 2;
            sum += Math.Atan((value - anchors[a] + half) / half);
        }

        return sum;
    }

    private double Softened(double value)
    {
        var quartile = anchors.Length / 4;
        var spread = (double)anchors[^(quartile + 1)] - anchors[quartile];
        return Math.Asinh((value - anchors[anchors.Length / 2]) / (StraightRanges * spread));
    }
}
