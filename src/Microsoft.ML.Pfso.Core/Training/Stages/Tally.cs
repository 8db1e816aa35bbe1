namespace Microsoft.ML.Pfso;

/// <summary>Gathers, batch by batch, what rows with fitted sites say beside their gradient and curvature.</summary>
/// <param name="objective">The cost.</param>
/// <param name="source">Where the rows come from.</param>
/// <param name="hasSurveyWeights">Whether their weights count no rows.</param>
internal sealed class Tally(Objective objective, RowSource source, bool hasSurveyWeights)
{
    public RowSums Sums { get; private set; } = RowSums.None;

    /// <summary>The held-out scores, where they are to be calibrated.</summary>
    public ScoreHistogram HeldOut { get; } = new();

    /// <summary>False where the sums will not reach the error bars.</summary>
    public bool IsFinal { get; init; } = true;

    /// <summary>
    /// A probability fixes the noise of its own row, so classes need the sandwich only for survey weights or
    /// groups. A loss that is not convex has no curvature to set it against.
    /// </summary>
    public static bool NeedsMeat(Objective objective, PrecisionForm form, bool hasSampleDesign) =>
        form.Doubt is null && objective.Shape.IsConvex() && (hasSampleDesign || !objective.Likelihood.HasClasses);

    public void Add(ArraySegment<RowBlock> rows, Gaussian posterior)
    {
        var likelihood = objective.Likelihood;
        var groups = GroupSums.Of(rows, likelihood, posterior);
        var hasMeat = IsFinal && groups is null && NeedsMeat(objective, posterior.Form, hasSurveyWeights);
        Sums += new RowSums(
            objective.LearnsNoise ? NoiseSums.Of(rows, objective, source.Workers) : default,
            likelihood.Gather(rows, objective, HeldOut, source.Reading.WeightsAreTallies),
            hasMeat ? likelihood.MeatOf(rows, posterior, hasSurveyWeights, source.Workers) : null,
            Dispersion.Of(rows, objective))
        {
            Groups = groups,
        };
    }
}
