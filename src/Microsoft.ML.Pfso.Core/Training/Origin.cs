namespace Microsoft.ML.Pfso;

/// <summary>Where a fit stands before it has counted any of its rows.</summary>
/// <param name="Weights">The weights of its rows, as given.</param>
/// <param name="Reading">The units, fences and weights of its rows.</param>
/// <param name="Belief">What is believed so far, under the objective to fit first.</param>
/// <param name="Real">The objective to end with. It is the belief's, unless that is a stand-in.</param>
/// <param name="Labels">The labels of all the rows, earlier ones too, with the weights that they count for.</param>
internal sealed record Outset(RowWeights Weights, Reading Reading, Belief Belief, Objective Real, LabelSummary Labels)
{
    public History History { get; init; } = History.None;

    /// <summary>The scaled weights that the fit starts from, unless it starts from nothing.</summary>
    public double[]? StartingWeights { get; init; }

    /// <summary>What the user must be told of the choices made so far.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public double TotalWeight => Belief.TotalWeight;

    public bool HasStandIn => Belief.Anchor is null && StandIn.IsNeededBy(Real);
}

/// <summary>What a fit starts from. It is all that tells a first fit from an update.</summary>
internal abstract record Origin
{
    /// <summary>Whether the fit keeps a full covariance.</summary>
    public abstract bool IsFull(CovarianceForm form, int width);

    /// <summary>For a sealed store with at least one row.</summary>
    public abstract Outset Begin(RowStore store, TrainingSettings settings, Reporter reporter);
}

/// <summary>A fit with no earlier rows.</summary>
/// <param name="WarmWeights">Another model's weights, bias last, to centre the prior on.</param>
internal sealed record FirstFit(double[]? WarmWeights) : Origin
{
    public override bool IsFull(CovarianceForm form, int width) =>
        form == CovarianceForm.Full || (form == CovarianceForm.Automatic && width <= FullGaussian.UsualMostFeatures);

    public override Outset Begin(RowStore store, TrainingSettings settings, Reporter reporter) =>
        Begin(RowSurvey.Of(store, settings.IsBinary, settings.Workers), settings);

    public Outset Begin(RowSurvey survey, TrainingSettings settings)
    {
        var weightScale = settings.ScaleFor(survey.Weights);
        var labels = survey.Labels.Times(weightScale);
        var real = ObjectiveTuner.Tune(settings.PilotLoss, settings.IsBinary, labels);
        var first = StandIn.FirstFor(real, labels);

        var scaling = survey.Scaling;
        var warm = ScaledWarmWeights(new Units(scaling, first.Tuning));
        var isFull = IsFull(settings.Form, scaling.Width);
        var prior = Prior.For(warm ?? new double[scaling.Size], survey.MeanSquare, settings.PriorWidth, isFull);
        prior = prior.As(settings.PriorKind);
        var reading = new Reading(scaling, settings.FirstFences, weightScale);
        var belief = new Belief(first, prior, prior.ToGaussian(), weightScale * survey.Weights.Sum);
        return new Outset(survey.Weights, reading, belief, real, labels) { StartingWeights = warm };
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
