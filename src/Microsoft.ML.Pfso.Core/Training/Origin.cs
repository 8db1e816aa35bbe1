namespace Microsoft.ML.Pfso;

/// <summary>What a fit starts from. It is all that tells a first fit from an update.</summary>
internal abstract record Origin
{
    /// <summary>The form that a fit of this many features will have, as far as that limits them.</summary>
    public virtual PrecisionForm FormFor(TrainingSettings settings, int width) => PrecisionForm.Diagonal;

    /// <summary>For a sealed store with at least one row.</summary>
    public abstract FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter);

    protected static Prior FirstPrior(double[] mean, RowSurvey survey, TrainingSettings settings, PrecisionForm form)
    {
        var scores = settings.Likelihood.Scores;
        var runs = survey.Categories.Select(category => (scores * category.Start, scores * category.Levels));
        return Prior.For(mean, survey.MeanSquare, settings.PriorWidth, form)
            .WithScores(scores)
            .WithCategories(survey.Categories, runs)
            .As(settings.PriorKind);
    }
}

/// <summary>A fit with no earlier rows.</summary>
/// <param name="WarmWeights">Another model's weights, bias last, to centre the prior on.</param>
internal sealed record FirstFit(double[]? WarmWeights) : Origin
{
    public override PrecisionForm FormFor(TrainingSettings settings, int width) =>
        settings.Likelihood.FormFor(settings.Form, width);

    public override FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter) => Begin(
        RowSurvey.Of(store, settings.Likelihood, settings.Workers) with { Categories = settings.Categories }, settings);

    public FitState Begin(RowSurvey survey, TrainingSettings settings)
    {
        var weightScale = settings.ScaleFor(survey.Weights);
        var labels = settings.Weighed(survey.Labels, survey.Weights);
        var real = settings.Likelihood.Tune(settings.PilotLoss, labels);
        var first = Surrogate.FirstFor(real, labels);

        var width = survey.Scaling.Width;
        var form = settings.Likelihood.FormFor(settings.Form, width, survey.Categories, survey.Weights.Count);

        // A trial needs no error bars, so it does not pay for a dearer form to get them.
        form = settings.IsTrial && form.Cheaper == FormFor(settings, width) ? form.Cheaper : form;
        var scaling = survey.Scaling.Uncentred(form.Eliminated);
        var warm = ScaledWarmWeights(new Units(scaling, first.Tuning));
        var mean = warm ?? new double[settings.Likelihood.Scores * scaling.Size];
        var prior = FirstPrior(mean, survey, settings, form);
        var reading = new Reading(scaling, settings.FirstFences, weightScale);
        var guess = settings.Likelihood.FirstGuess(prior, labels);
        var belief = new Belief(first, prior, guess, weightScale * survey.Weights.Sum)
        {
            AllowsOverdispersion = settings.Method is RbMethod,
        };
        return new FitState(survey.Weights, reading, belief, real, labels)
        {
            StartingWeights = warm,
            MonotoneSlots = settings.MonotoneSlots,
        };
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
