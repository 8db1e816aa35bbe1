namespace Microsoft.ML.Pfso;

/// <summary>
/// Every fit in one process, first or update. Where the rows are many for the model's choices, it is a plain fit.
/// Where they are few, held-out rows first choose the kind of prior, and then say how far to trust the result.
/// </summary>
internal static class Fitting
{
    // Fewer rows than this are too few to spare any.
    private const int LeastRowsToValidate = 10;

    // With this many features to a row, a model that learns nothing may only lack rows, and the user is told.
    private const double WideShare = 0.5;

    // In nats: what a search can flatter a fit by for each weight that it determines, and how much a row does no harm.
    private const double FlatteryPerWeight = 2;
    private const double HarmlessFlattery = 0.04;

    /// <summary>Trains on a sealed store that has at least one row.</summary>
    public static (PosteriorState State, TrainingSummary Summary) Run(RowStore given, TrainingSettings asked)
    {
        using var intake = new Intake(given, asked);
        var settings = intake.Settings;
        if (settings.Origin is Update update)
        {
            var earlier = update.Earlier.InWeightUnit(settings.WeightUnit);
            settings = settings with { Origin = update with { Earlier = earlier } };
        }

        settings = Exposures.Follow(intake.Store, settings);
        var (information, newShare) = InformationIn(intake.Store, settings);
        var (state, summary) = (settings.Origin as Update)?.ShiftsClasses(intake.Store, settings) is true
            ? AfterShift(intake.Store, settings, information)
            : Pooled(Validated(intake.Store, settings, information, newShare), settings, newShare);

        summary.RowsUsed += given.Count - intake.Store.Count;
        var areMany = settings.Origin is not Update && given.Count >= LeastRowsToValidate && !information.AreRowsFew;
        var ofLosses = Warnings.Of(areMany ? state.MeanLosses : null);
        summary.Warnings = [.. intake.Notes, .. intake.WarnOfGroups(), .. summary.Warnings, .. ofLosses];
        return (state with { RowsSeen = state.RowsSeen + given.Count - intake.Store.Count }, summary);
    }

    /// <summary>
    /// Only new rows can be held out, and they cannot judge a model if their classes are unlike the others'. Nor do
    /// the earlier losses speak for it.
    /// </summary>
    private static (PosteriorState State, TrainingSummary Summary) AfterShift(
        RowStore store, TrainingSettings settings, Information information)
    {
        var (state, summary) = TrainingRun.Train(store, settings);
        var isUnchecked = settings.LearnsPrior && information.AreRowsFew;
        summary.Warnings = isUnchecked ? [.. summary.Warnings, Warnings.OfUncheckedShift] : summary.Warnings;
        return WithLosses(state, summary, earlier: null, newShare: 1);
    }

    /// <summary>Pools a summary's losses with the earlier ones, unless a validation has.</summary>
    private static (PosteriorState State, TrainingSummary Summary) Pooled(
        (PosteriorState State, TrainingSummary Summary) fit, TrainingSettings settings, double newShare)
    {
        var earlier = fit.State.Validation is null ? (settings.Origin as Update)?.Earlier.MeanLosses : null;
        return WithLosses(fit.State, fit.Summary, earlier, newShare);
    }

    private static (PosteriorState State, TrainingSummary Summary) WithLosses(
        PosteriorState state, TrainingSummary summary, MeanLosses? earlier, double newShare)
    {
        if (summary is not { HeldOutLoss: { } heldOut, ConstantLoss: { } constant })
        {
            return (state, summary);
        }

        var losses = new MeanLosses(heldOut, constant).After(earlier, newShare);
        summary.SetLosses(losses.HeldOut, losses.Constant);
        return (state with { MeanLosses = losses }, summary);
    }

    private static (PosteriorState State, TrainingSummary Summary) Validated(
        RowStore store, TrainingSettings settings, Information information, double newShare)
    {
        var update = settings.Origin as Update;

        // Under a prior that the user set, a linear model of one score chooses nothing.
        var hasChoices = settings.LearnsPrior || settings.Method.IsAdditive || settings.Likelihood.Scores > 1;
        var hasRows = store.Count + (update?.Earlier.RowsSeen ?? 0) >= LeastRowsToValidate && information.Rows > 0;
        if (!hasChoices || !hasRows)
        {
            return TrainingRun.Train(store, settings);
        }

        // Only a fit can show what rows in groups are worth.
        var mayBePlain = settings.HasGroups || !information.AreRowsFew;
        (PosteriorState State, TrainingSummary Summary)? plain = mayBePlain ? TrainingRun.Train(store, settings) : null;
        information = information.InGroups(plain?.State.DesignEffect ?? 1);
        if (plain is { } fit && !(settings.HasGroups && information.AreGroupsFew) && !MayBeChance(fit, information)
            && !FlattersItsLevels(fit.State))
        {
            return fit;
        }

        var (kind, validation) = PriorChoice.Make(store, settings, information, newShare);
        var (state, summary) = (kind == settings.PriorKind ? plain : null)
            ?? TrainingRun.Train(store, settings with { PriorKind = kind });

        // Earlier held-out rows spoke of a model that had only its share of the rows.
        var earlier = update?.Earlier.Validation;
        var earlierShare = (update?.Kept ?? 1) * (1 - newShare);
        validation = validation?.After(earlier, earlierShare) ?? earlier;
        if (validation is null)
        {
            return (state, summary);
        }

        if (!settings.LearnsPrior)
        {
            summary.SetLosses(validation.UnshrunkLoss, validation.ConstantLoss);
            return (state, summary);
        }

        validation = validation with { IsWary = !state.Information.CanFixWeights };
        summary.SetLosses(validation.Loss, validation.ConstantLoss);
        var width = Category.ChoicesIn(store.Width, settings.Categories);
        var isWide = update is null && width > WideShare * information.Rows;
        summary.Warnings = isWide ? [.. summary.Warnings, .. Warnings.Of(validation)] : summary.Warnings;
        state = state.With(validation with { Constant = state.ConstantScores(settings.Loss), HeldOut = [] });
        return (WithHeldOutSample(state, validation, update?.Earlier, earlierShare, newShare), summary);
    }

    /// <summary>Where the rows are too few for the features, only held-out ones show the residuals fairly.</summary>
    private static PosteriorState WithHeldOutSample(
        PosteriorState state, Validation validation, PosteriorState? earlier, double earlierShare, double newShare)
    {
        if (state is not { HasTooFewRows: true, Tuning.HasLink: false, Sample.IndexWeights: var indexWeights })
        {
            return state;
        }

        var gain = newShare * state.TotalWeight / validation.HeldOut.Sum(row => row.Row.Weight);
        var keptShare = validation.KeptShare;
        ResidualPoint PointOf(HeldOutRow row)
        {
            var score = row.Shrunk(keptShare)[0];
            var residual = (row.Row.Label - score) / state.ScoreScale;
            return new((float)(score / state.ScoreScale), Index: 0, (float)residual, (float)(gain * row.Row.Weight));
        }

        var before = earlier?.Sample?.Times(earlierShare)?.Scaled(earlier.ScoreScale / state.ScoreScale)?.Points ?? [];
        var sample = ResidualSample.Of([.. before, .. validation.HeldOut.Select(PointOf)], indexWeights);
        return state with { Sample = sample };
    }

    /// <summary>
    /// Whether a search for curves and pairs gained no more than choosing them among noise can seem to.
    /// </summary>
    private static bool MayBeChance((PosteriorState State, TrainingSummary Summary) fit, Information information)
    {
        if (fit is not ({ Additive: not null } state, { HeldOutLoss: { } loss, ConstantLoss: { } constant }))
        {
            return false;
        }

        var flattery = FlatteryPerWeight * state.Prior.EdfIn(state.Gaussian);
        var gain = state.TotalWeight * Validation.NatsPerRow(constant, loss, state.HasClasses);
        return gain < flattery && flattery > HarmlessFlattery * information.Rows;
    }

    /// <summary>
    /// Many levels count as one choice only where leave-one-out scores are exact. A proximal prior has seen every row.
    /// </summary>
    private static bool FlattersItsLevels(PosteriorState state) =>
        state.Prior.Categories.Length > 0
        && (!state.Tuning.Shape.IsConvex() || !state.Gaussian.Form.HasExactCavities)
        && (state.Information with { Weights = state.Prior.FeatureWeights }).AreRowsFew;

    private static (Information Information, double NewShare) InformationIn(RowStore store, TrainingSettings settings)
    {
        var labels =
            settings.Likelihood.Stratify(store, settings.Workers).Times(settings.ScaleFor(RowWeights.Of(store)));
        var newWeight = labels.Weight;
        if (settings.Origin is Update(var earlier, var kept))
        {
            var weights = Array.ConvertAll(labels.Points, point => point.Weight);
            foreach (var point in earlier.Labels.Points)
            {
                weights[settings.Likelihood.StratumOf(point.Label)] += kept * point.Weight;
            }

            // A posterior of the first release knows only the weight of a regression's labels.
            weights[0] += kept * Math.Max(earlier.TotalWeight - earlier.Labels.Weight, 0);
            labels = LabelSummary.OfKeys(weights);
        }

        var hasLink = settings.Loss.Kind == LossKind.LogLink;
        var width = Category.ChoicesIn(store.Width, settings.Categories);
        var information = Information.Of(labels, settings.HasClasses, hasLink, width, settings.Method.IsAdditive);
        return (information, newWeight / labels.Weight);
    }
}
