namespace Microsoft.ML.Pfso;

/// <summary>What a fit starts from. It is all that tells a first fit from an update.</summary>
internal abstract record Origin
{
    /// <summary>The form that a fit of this many features will have, as far as that limits them.</summary>
    public virtual PrecisionForm FormFor(TrainingSettings settings, int width) => PrecisionForm.Diagonal;

    /// <summary>For a sealed store with at least one row.</summary>
    public abstract FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter);

    protected static Prior FirstPrior(double[] mean, RowSurvey survey, TrainingSettings settings, PrecisionForm form) =>
        Prior.For(mean, survey.MeanSquare, settings.PriorWidth, form).WithScores(settings.Likelihood.Scores).As(
            settings.PriorKind);
}

/// <summary>A fit with no earlier rows.</summary>
/// <param name="WarmWeights">Another model's weights, bias last, to centre the prior on.</param>
internal sealed record FirstFit(double[]? WarmWeights) : Origin
{
    public override PrecisionForm FormFor(TrainingSettings settings, int width) =>
        settings.Likelihood.FormFor(settings.Form, width);

    public override FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter) =>
        Begin(RowSurvey.Of(store, settings.Likelihood, settings.Workers), settings);

    public FitState Begin(RowSurvey survey, TrainingSettings settings)
    {
        var weightScale = settings.ScaleFor(survey.Weights);
        var labels = survey.Labels.Times(weightScale);
        var real = settings.Likelihood.Tune(settings.PilotLoss, labels);
        var first = Surrogate.FirstFor(real, labels);

        var scaling = survey.Scaling;
        var warm = ScaledWarmWeights(new Units(scaling, first.Tuning));
        var mean = warm ?? new double[settings.Likelihood.Scores * scaling.Size];
        var prior = FirstPrior(mean, survey, settings, FormFor(settings, scaling.Width));
        var reading = new Reading(scaling, settings.FirstFences, weightScale);
        var belief =
            new Belief(first, prior, settings.Likelihood.FirstGuess(prior, labels), weightScale * survey.Weights.Sum);
        return new FitState(survey.Weights, reading, belief, real, labels) { StartingWeights = warm };
    }

    private double[]? ScaledWarmWeights(Units units)
    {
        if (WarmWeights is null)
        {
            return null;
        }

        var weights = units.Scaling.Scale(WarmWeights);
        weights[^1] -= units.Centre;
        return Array.ConvertAll(weights, weight => weight / units.Scale);
    }
}
