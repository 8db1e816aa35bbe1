namespace Microsoft.ML.Pfso;

/// <summary>
/// A loss with several minima is flat far from the data, and the 0-1 loss is blind to the size of the weights, so left
/// alone they drift or shrink to nothing. A convex loss stands in for it first, and then anchors it.
/// </summary>
internal static class StandIn
{
    // The anchor holds the weights as firmly as this many rows a weight would.
    private const double AnchorRowsPerWeight = 10;
    private const double MostAnchorShare = 0.5;

    /// <summary>
    /// Huber's loss takes its score in the label's units, so it cannot stand in for a loss with a link.
    /// </summary>
    public static bool IsNeededBy(Objective objective) => !objective.Shape.IsConvex() && !objective.HasLink;

    /// <summary>The objective to fit first: the real one, or its stand-in.</summary>
    public static Objective FirstFor(Objective real, LabelSummary labels) =>
        IsNeededBy(real) ? real.Likelihood.Tune(real.Likelihood.SurrogateLoss, labels) : real;

    /// <summary>The real loss's noise sums, at the scores that its stand-in has given some rows.</summary>
    public static NoiseSums RealNoise(
        ArraySegment<RowBlock> rows, Objective real, Objective standIn, Workers workers) =>
        real.LearnsNoise ? NoiseSums.Of(rows, InUnitsOf(real, standIn), workers) : default;

    /// <summary>
    /// The belief that the real loss starts from. Its posterior is the anchor, with any earlier rows.
    /// </summary>
    /// <param name="belief">The stand-in's, once settled.</param>
    /// <param name="real">The real objective.</param>
    /// <param name="realNoise">See <see cref="RealNoise"/>.</param>
    public static Belief HandOver(Belief belief, Objective real, NoiseSums realNoise)
    {
        real = InUnitsOf(real, belief.Objective);
        if (real.LearnsNoise && realNoise.CoolingAt(real.Noise) is > 0 and var cooling)
        {
            real = real with { Temperature = cooling * real.Temperature };
        }

        var fitted = belief.Posterior;
        var mean = fitted.Mean.ToArray();
        mean[^1] += real.Likelihood.ShiftFromSurrogate(real);
        var share = Math.Min(MostAnchorShare, AnchorRowsPerWeight * fitted.Size / belief.TotalWeight);
        var precision = belief.Prior.ToFactor().Towards(fitted.ToFactor(), share).Precision;
        var anchor = precision.Around(mean).ToFactor();
        var anchored = belief with { Objective = real, Anchor = anchor, Folded = null };
        return anchored with { Posterior = fitted.With(anchored.Start()) };
    }

    /// <summary>A regression loss in the units, and at the noise, that its stand-in arrived at.</summary>
    private static Objective InUnitsOf(Objective real, Objective standIn) =>
        real.LearnsNoise ? real with { Centre = standIn.Centre, Scale = standIn.Scale, Noise = standIn.Noise } : real;
}
