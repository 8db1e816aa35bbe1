namespace Microsoft.ML.Pfso;

/// <summary>
/// A fit that follows earlier ones. Their rows come as sufficient statistics, restated in units that suit the old rows
/// and the new together, so that the noise and the prior are learnt from all of them.
/// </summary>
/// <param name="Earlier">The posterior to continue from.</param>
/// <param name="Kept">The share of their weight that its rows keep.</param>
internal sealed record Update(PosteriorState Earlier, double Kept) : Origin
{
    // New rows with more of the weight than this choose the objective and the first prior, as in a first fit.
    private const double LeadingShare = 0.5;

    // A weight that earlier rows determined less of than this may yet turn out large.
    private const double LeastEdf = 0.5;

    private EarlierClasses? Classes => EarlierClasses.Of(Earlier, Kept);

    public override FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter)
    {
        if (Earlier.Additive is not { Design: var design })
        {
            return Begin(RowSurvey.Of(store, settings.Likelihood, settings.Workers), settings);
        }

        var ranges = ColumnRange.Of(store, settings.Workers);
        var fit = (this with { Earlier = Widening.To(ranges, Earlier) }).BeginAdditive(store, settings);
        var gainsClass = Earlier.Classes is not null
            && Earlier.Labels.Points.Zip(fit.Labels.Points).Any(two => two.First.Weight == 0 && two.Second.Weight > 0);
        string[] ofClass = gainsClass ? [Warnings.OfNewClass] : [];
        return fit with { Notes = [.. fit.Notes, .. ofClass, .. Warnings.OfNewRows(design, ranges, store.Count)] };
    }

    /// <summary>Whether the new rows' classes are so unlike the earlier ones' that they are no fair sample.</summary>
    public bool ShiftsClasses(RowStore store, TrainingSettings settings)
    {
        if (Classes is not { } classes)
        {
            return false;
        }

        var labels = settings.Weighed(settings.Likelihood.Summarise(store, settings.Workers), RowWeights.Of(store));
        return classes.ShiftTo(LabelSummary.Pool(classes.Labels, labels)).IsBeyondChance;
    }

    /// <summary>
    /// An additive model's columns are bounded and keep their units, so no row of theirs is an outlier.
    /// </summary>
    private FitState BeginAdditive(RowStore store, TrainingSettings settings)
    {
        var design = Earlier.Additive!.Design;
        var survey = RowSurvey.Of(store, design, settings.Likelihood, settings.Workers);
        var fit = Begin(survey with { Scaling = Earlier.Scaling }, settings);
        return fit with { Reading = fit.Reading with { Fences = Fences.None, Expansion = design } };
    }

    /// <summary>Whether the earlier prior is dropped, when the new rows have this share of all the weight.</summary>
    private bool StartsPriorAgain(TrainingSettings settings, double newShare) =>
        settings.PriorWidth is not null
        || (Earlier.Prior.IsLearnt && (newShare > LeadingShare || settings.PriorKind != Earlier.Prior.Kind));

    private FitState Begin(RowSurvey survey, TrainingSettings settings)
    {
        var weightScale = settings.ScaleFor(survey.Weights);
        var newLabels = settings.Weighed(survey.Labels, survey.Weights);
        var newWeight = settings.Exposure is null ? weightScale * survey.Weights.Sum : newLabels.Weight;
        var totalWeight = newWeight + (Kept * Earlier.TotalWeight);
        var newRowsLead = newWeight > LeadingShare * totalWeight;
        var labels = LabelSummary.Pool(Earlier.Labels.Times(Kept), newLabels);
        var quiet = new QuietColumns(Earlier, Kept, survey.Scaling, newWeight);
        var scaling = survey.Scaling == Earlier.Scaling
            ? Earlier.Scaling
            : quiet.Keep(ScalingPool.Follow(Earlier.Scaling, survey.Scaling, newWeight / totalWeight))
                .Uncentred(Earlier.Prior.Form.Eliminated);

        // A first release's posterior knows no labels, and a loss with several minima was tuned through its surrogate.
        var earlierObjective = Earlier.Tuning.Apply(settings.PilotLoss, settings.Likelihood);
        var knowsLabels = labels.Weight > LeadingShare * totalWeight;
        var retunes = newRowsLead || (!settings.HasClasses && knowsLabels && !Surrogate.IsNeededBy(earlierObjective));
        var real = retunes ? settings.Likelihood.Tune(settings.PilotLoss, labels) : earlierObjective;
        real = real with { Overdispersion = earlierObjective.Overdispersion };
        var first = newRowsLead ? Surrogate.FirstFor(real, labels) : real;

        var change = new UnitChange(Earlier.Units, new Units(scaling, first.Tuning), settings.Likelihood.Scores);
        var prior = PriorFor(survey, settings, change, newWeight / totalWeight);
        var atEarlierNoise = retunes ? AtEarlierNoise(first, change, labels) : first;
        var belief = new Belief(atEarlierNoise, prior, change.Of(Earlier.Gaussian), totalWeight)
        {
            Earlier = quiet.Fade(Earlier.ToStatistics()).In(change, Earlier.Gaussian.Mean),
            ProximalPrior = Surrogate.IsNeededBy(first) ? prior.ToGaussian().ToFactor() : null,
        };

        var startingWeights = belief.Posterior.Mean;
        belief = newRowsLead ? belief.With(first) : belief;
        belief = belief with { Posterior = belief.Start().Precision.Around(startingWeights) };
        var reading = new Reading(scaling, settings.FirstFences, weightScale);
        var fit = new FitState(survey.Weights, reading, belief, real, labels)
        {
            History = KeptHistory(newRowsLead),
            StartingWeights = Earlier.ConstrainedMean is { } own ? change.OfWeights(own) : startingWeights,
            MonotoneSlots = Earlier.MonotoneSlots,
        };

        return Classes?.Prepare(fit, () => change.Of(Earlier.Gaussian)) ?? fit;
    }

    private History KeptHistory(bool newRowsLead) =>
        new(Earlier.RowsSeen, Earlier.Origins, Earlier.Calibration?.Forget(Kept), Earlier.HasSurveyWeights)
        {
            HasThinParts = Earlier.HasThinParts && !newRowsLead,
        };

    /// <summary>The objective under which the earlier rows have the precision that they were stored with.</summary>
    private Objective AtEarlierNoise(Objective objective, UnitChange change, LabelSummary labels)
    {
        if (!objective.LearnsNoise)
        {
            return objective;
        }

        var noise = Earlier.Tuning.Noise * change.ScoreRatio;
        return objective.HasLink
            ? objective.WithNoise(noise, Earlier.Tuning.Temperature)
            : ObjectiveTuner.AtNoise(objective, noise, labels);
    }

    private Prior PriorFor(RowSurvey survey, TrainingSettings settings, UnitChange change, double newShare)
    {
        var prior = change.Of(Earlier.Prior);
        if (StartsPriorAgain(settings, newShare))
        {
            return Earlier.Additive is { Design: var design }
                ? settings.FirstPriorOf(design, prior.Form)
                : FirstPrior(prior.Mean, survey with { Categories = settings.Categories }, settings, prior.Form);
        }

        bool MayTurnOutLarge(int weight) =>
            survey.Scaling.SpreadAbout(Earlier.Scaling.Centres[weight / prior.Biases], weight / prior.Biases) > 0
            && Earlier.Gaussian.Edf(weight, Earlier.Prior.Variance(weight)) < LeastEdf;

        return prior.Tethered(newShare).Opened(MayTurnOutLarge, prior.Form.OpenVariance);
    }
}
