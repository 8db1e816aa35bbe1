namespace Microsoft.ML.Pfso;

/// <summary>What a fixed-point iteration remembers: how much it stretches its steps, and the last of them.</summary>
internal sealed record Stride(double Length, double LastStep)
{
    public static Stride First { get; } = new(1, 0);

    /// <summary>How many times the design effects have been measured. It is not stored.</summary>
    public int Measurements { get; init; }
}

/// <summary>What a squared weight counts for, towards its own variance and towards the shared one.</summary>
/// <param name="moderation">The squared share of a posterior's mean that its predictions bear out.</param>
internal delegate (double Own, double Shared) Moderator(double moderation);

/// <summary>A revised prior, and whether the one before it was already about right.</summary>
internal sealed record PriorStep(Prior Prior, Stride Stride, bool IsSettled);

/// <summary>
/// MacKay's step towards the prior with the most evidence: a variance is its weights' squared size over the number of
/// them that the rows determine. It needs a posterior and no rows.
/// </summary>
internal static class PriorLearning
{
    // Settled means that the shared width moves by less than this share, and the weights by less than this share of
    // their variance.
    private const double Tolerance = 0.02;
    private const double GroupTolerance = 0.002;

    // Where the evidence is flat the steps are short and nearly equal, so they are stretched while they keep on.
    private const double SteadyRatio = 0.6;
    private const double LongestStride = 8;
    private const double LongestStretchedStep = 0.3;

    /// <param name="prior">The prior behind the posterior.</param>
    /// <param name="posterior">The posterior of all the rows.</param>
    /// <param name="stride">What the step before left.</param>
    /// <param name="moderator">Null if a squared weight counts as it is.</param>
    /// <param name="designEffects">Those that the rows now show, if they have been measured.</param>
    public static PriorStep Step(
        Prior prior, Gaussian posterior, Stride stride, Moderator? moderator, float[]? designEffects = null)
    {
        if (prior.Kind.HasFlag(PriorKind.Sparse))
        {
            return SparseLearning.Step(prior, posterior, stride);
        }

        var measurements = stride.Measurements + (designEffects is null ? 0 : 1);
        designEffects = Averaged(prior.DesignEffects, designEffects, measurements);
        using var evidence = new PriorEvidence(prior, posterior, designEffects);
        var edf = evidence.Edf;
        var (own, shared) = moderator?.Invoke(Moderation(prior, posterior, edf)) ?? (1, 1);
        var step = evidence.SharedStep(groups: null, new PriorFamily(prior.Width, prior.UnitWidth), shared);
        step = prior.Range.Limit(prior.Width, step);
        var nextStride = new Stride(NextLength(stride, step), step) { Measurements = measurements };
        var stretched = Math.Max(Math.Abs(step), Math.Min(nextStride.Length * Math.Abs(step), LongestStretchedStep));
        var width = prior.Range.Move(prior.Width, Math.CopySign(stretched, step));

        var variances = prior.Groups is null
            ? GC.AllocateUninitializedArray<float>(prior.FeatureWeights)
            : [.. prior.Variances!];

        var unrest = evidence.WriteVariances(groups: null, width, Hyperprior.OfSingles, own, variances);
        var families = prior.Groups?.Families.ToArray() ?? [];
        var learnt = prior.LearntGroups;
        for (var family = 0; family < families.Length; family++)
        {
            var groups = Array.FindAll(learnt, group => group.Family == family);
            var familyStep = evidence.SharedStep(groups, families[family], shared);
            var moved = prior.Groups!.RangeOf(family).Move(families[family].Width, familyStep);
            families[family] = families[family] with { Width = moved };
            unrest += evidence.WriteVariances(groups, moved, prior.HyperpriorOf(family), own, variances);
        }

        var next = prior with { Width = width, Variances = variances, DesignEffects = designEffects };
        if (prior.Groups is null)
        {
            return new PriorStep(next, nextStride, Math.Abs(step) < Tolerance && unrest < Tolerance * edf);
        }

        // Among curves, lines may matter so little that their width is never fixed, so only the weights are watched.
        next = next with { Groups = prior.Groups with { Families = families } };
        return new PriorStep(next, nextStride, unrest < GroupTolerance * edf);
    }

    /// <summary>Up to this many steps. The prior counts as settled only if it was before the first.</summary>
    public static PriorStep Steps(
        Prior prior, Gaussian posterior, Stride stride, Moderator? moderator, int mostSteps, float[]? effects = null)
    {
        var step = Step(prior, posterior, stride, moderator, effects);
        var wasSettled = step.IsSettled;
        for (var count = 1; count < mostSteps && !step.IsSettled; count++)
        {
            step = Step(step.Prior, posterior.Times(step.Prior.ToFactor() - prior.ToFactor()), step.Stride, moderator);
        }

        return step with { IsSettled = wasSettled };
    }

    /// <summary>
    /// Where classes can nearly be told apart, the posterior is skewed and its mean lies far beyond its mode. A prior
    /// learnt from that mean widens until the model is overconfident. This is the squared share of the mean that
    /// predictions bear out: MacKay's 1 / (1 + πv / 8), for the variance v of a score near the boundary.
    /// </summary>
    private static double Moderation(Prior prior, Gaussian posterior, double edf)
    {
        var rowsPrecision = prior.RowsPrecisionIn(posterior);
        return rowsPrecision > 0 ? 1 / (1 + (FastMath.MacKayFactor * edf / rowsPrecision)) : 1;
    }

    /// <summary>
    /// A narrower prior lowers a design effect, which widens the prior again. Ever shorter steps bring the two to rest.
    /// </summary>
    private static float[]? Averaged(float[]? before, float[]? now, int measurements) => before is null || now is null
        ? now ?? before
        : [.. before.Zip(now, (old, next) => Math.Max(old * MathF.Pow(next / old, 1f / (measurements + 1)), 1))];

    private static double NextLength(Stride stride, double step)
    {
        var agreement = step * stride.LastStep;
        if (agreement > SteadyRatio * stride.LastStep * stride.LastStep)
        {
            return Math.Min(2 * stride.Length, LongestStride);
        }

        return agreement > 0 ? stride.Length : 1;
    }
}
