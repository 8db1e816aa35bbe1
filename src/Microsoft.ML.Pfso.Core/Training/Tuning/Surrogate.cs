namespace Microsoft.ML.Pfso;

/// <summary>
/// A loss with several minima is flat far from the data, and the 0-1 loss ignores the size of the weights, so they
/// would drift or shrink to nothing. A convex surrogate is fitted first, and a proximal prior then holds the weights
/// near its result.
/// </summary>
internal static class Surrogate
{
    // The proximal prior holds the weights as firmly as this many rows a weight would.
    private const double ProximalRowsPerWeight = 10;
    private const double MostProximalShare = 0.5;

    /// <summary>
    /// Huber's loss takes its score in the label's units, so it cannot stand in for a loss with a link.
    /// </summary>
    public static bool IsNeededBy(Objective objective) => !objective.Shape.IsConvex() && !objective.HasLink;

    /// <summary>The objective to fit first: the real one, or its surrogate.</summary>
    public static Objective FirstFor(Objective real, LabelSummary labels) =>
        IsNeededBy(real) ? real.Likelihood.Tune(real.Likelihood.SurrogateLoss, labels) : real;

    /// <summary>The real loss's noise sums, at the scores that its surrogate has given some rows.</summary>
    public static NoiseSums RealNoise(
        ArraySegment<RowBlock> rows, Objective real, Objective surrogate, Workers workers) =>
        real.LearnsNoise ? NoiseSums.Of(rows, InUnitsOf(real, surrogate), workers) : default;

    /// <summary>
    /// The belief that the real loss starts from. Its posterior is the proximal prior, with any earlier rows.
    /// </summary>
    /// <param name="belief">The surrogate's, once settled.</param>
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
        var share = Math.Min(MostProximalShare, ProximalRowsPerWeight * fitted.Size / belief.TotalWeight);
        var precision = belief.Prior.ToFactor().Towards(fitted.ToFactor(), share).Precision;
        var proximal = precision.Around(mean).ToFactor();
        var held = belief with { Objective = real, ProximalPrior = proximal, Filtered = null };
        return held with { Posterior = fitted.With(held.Start()) };
    }

    /// <summary>A regression loss in the units, and at the noise, that its surrogate arrived at.</summary>
    private static Objective InUnitsOf(Objective real, Objective surrogate) =>
        real.LearnsNoise
            ? real with { Centre = surrogate.Centre, Scale = surrogate.Scale, Noise = surrogate.Noise }
            : real;
}
