namespace Microsoft.ML.Pfso;

/// <summary>Where a multiclass fit stands between two steps.</summary>
/// <param name="Prior">The prior.</param>
/// <param name="Posterior">The posterior, or a guess at it.</param>
/// <param name="Others">What the rows that are not in hand say.</param>
internal sealed record ClassBelief(Prior Prior, Gaussian Posterior, Factor? Others)
{
    public Factor Start() => Others is null ? Prior.ToFactor() : Others + Prior.ToFactor();

    /// <summary>A first prior. A feature's weights for all the classes share one variance.</summary>
    public static Prior FirstPrior(RowSurvey survey, int classes, double? width, bool isFull)
    {
        var size = classes * survey.Scaling.Size;
        var prior = Prior.For(new double[size], survey.MeanSquare, width, isFull) with { Biases = classes };
        var groups = Enumerable.Range(0, survey.Scaling.Width).Select(j => new PriorGroup(j * classes, classes, 0));
        return prior.WithGroups([.. groups], [prior.UnitWidth]);
    }

    /// <summary>The belief with the rows in hand let go.</summary>
    public ClassBelief Folded() => this with { Others = Posterior.ToFactor() - Prior.ToFactor() };

    public ClassBelief In(UnitChange change) =>
        new(Prior, change.Of(Posterior), Others is null ? null : change.Of(Others, Posterior.Mean));
}
