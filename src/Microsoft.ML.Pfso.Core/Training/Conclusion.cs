namespace Microsoft.ML.Pfso;

/// <summary>The end of every fit: the posterior to keep, and the summary.</summary>
internal sealed class Conclusion(FitState fit, Outcome outcome, TrainingSettings settings)
{
    private Belief Belief { get; } = fit.Belief.Unconstrained();

    private Estimate Estimate => outcome.Estimate;

    public (PosteriorState State, TrainingSummary Summary) Draw()
    {
        var skipped = outcome.Skipped + new SkippedRows(InfiniteLosses: Estimate.Ignored);
        var summary = new TrainingSummary
        {
            Trainer = settings.Method.Name,
            RowsUsed = fit.Weights.Count - Estimate.Ignored,
            RowsSkipped = skipped.Total,
            RowsDiscounted = outcome.Discounted,
            Passes = outcome.Passes,
            ParticleCount = Estimate.Particles?.Count,
            EffectiveSampleSize = Estimate.Particles?.Effective,
            HasSettled = outcome.HasStoppedMoving && outcome.Audit.HasPassed,
            PriorStandardDeviation = Belief.Prior.WidthIn(Belief.Posterior),
            Warnings =
            [
                .. SkipCauses.Warn(skipped, settings),
                .. fit.Notes,
                .. Warnings.Of(outcome, fit.Weights, settings.WeightsAreRelative),
            ],
        };

        var state = StateAfter(summary);
        MeanLosses LossesWith(EarlierReview? earlier) =>
            state.Calibration is { } calibration ? CalibratedLosses(calibration, earlier) : MeteredLosses(earlier);

        var (own, all) = (LossesWith(earlier: null), outcome.Earlier is null ? null : LossesWith(outcome.Earlier));
        summary.SetLosses((all ?? own).HeldOut, (all ?? own).Constant);
        summary.NewRowsLoss = own.HeldOut;
        summary.LeaveOneOutLogLoss = state.Calibration is not null && Estimate.IsLeaveOneOut
            ? summary.HeldOutLoss
            : null;
        return (fit.Reading.Expansion is Design design ? state.With(design) : state, summary);
    }

    private PosteriorState StateAfter(TrainingSummary summary) => new()
    {
        LossName = settings.Loss.Name,
        Scaling = fit.Reading.Scaling,
        Gaussian = GaussianToKeep(),
        MonotoneSlots = fit.MonotoneSlots,
        ConstrainedMean = Estimate.ConstrainedMean,
        Prior = Belief.Prior,
        Tuning = Estimate.Objective.Tuning,
        Calibration = Calibrate(),
        Classes = settings.Likelihood.Classes,
        Residuals = outcome.Sums.Residuals,
        Sample = outcome.Sums.Sample,
        Dispersion = outcome.Sums.Dispersion,
        Labels = fit.Labels,
        Freedom = settings.HasClasses
            ? double.PositiveInfinity
            : Belief.Prior.ResidualFreedomIn(Belief.Posterior, Belief.TotalWeight),
        ExcessMeat = ExcessMeat(),
        Groups = Belief.Prior.Form.Doubt is null ? outcome.Sums.Groups : null,
        DesignEffect = DesignEffect(),
        Exposure = settings.Exposure,
        HasThinParts = fit.History.HasThinParts,
        HasSurveyWeights = settings.HasSurveyWeights(fit),
        HasSettled = summary.HasSettled,
        RowsSeen = fit.History.RowsSeen + summary.RowsUsed,
        TotalWeight = Belief.TotalWeight,
        WeightUnit = settings.WeightUnit,
        Origins = fit.History.Origins ?? [PosteriorState.Fingerprint(Estimate.Gaussian)],
    };

    private MeanLosses MeteredLosses(EarlierReview? earlier)
    {
        var optimism = settings.Likelihood.Optimism(Belief.Prior, Belief.Posterior, Belief.TotalWeight);
        var sums = outcome.Audit.Losses + (earlier?.Losses ?? default);
        return new MeanLosses(sums.HeldOutLoss + optimism, sums.ConstantLoss);
    }

    private ScoreHistogram HeldOutWith(EarlierReview? earlier) =>
        earlier is null ? Estimate.HeldOut : ScoreHistogram.Sum([Estimate.HeldOut, earlier.HeldOut]);

    private MeanLosses CalibratedLosses(Calibration calibration, EarlierReview? earlier)
    {
        var heldOut = HeldOutWith(earlier);
        var points = heldOut.Points();
        double WeightOf(bool isPositive) => points.Sum(point => point.IsPositive == isPositive ? point.Weight : 0);
        var own = LabelSummary.OfClasses(WeightOf(false), WeightOf(true));
        return new MeanLosses(calibration.LogLoss(heldOut), own.LogLossAt(fit.Labels.LogShares(fit.Weights.Count)));
    }

    private Calibration? Calibrate()
    {
        var first = settings.Likelihood.FirstCalibration(Estimate.IsLogit);
        var after = first is not null && outcome.Earlier is { } earlier
            ? CalibrateAfresh(first, earlier)
            : (fit.History.Calibration ?? first)?.Update(Estimate.HeldOut);

        // Filtered rows were scored by an early posterior, whose slope is not the final one's.
        var isEarly = Estimate is { IsLogit: true, IsLeaveOneOut: true } && Belief.Filtered is not null;
        return isEarly && after is not null ? after with { FittedSlope = 1 } : after;
    }

    /// <summary>An earlier calibration is a parabola too, and fails where that of the weights does.</summary>
    private Calibration CalibrateAfresh(Calibration first, EarlierReview earlier) =>
        Estimate is { IsLogit: true, IsLeaveOneOut: true } && !earlier.KeepsCorrelations
            ? first
            : first.Update(HeldOutWith(earlier));

    /// <summary>The groups' large sums would magnify the noise in a particle filter's covariance.</summary>
    private Gaussian GaussianToKeep()
    {
        if (fit.Belief.FixedWeights is not null)
        {
            return Belief.Posterior;
        }

        return outcome.Sums.Groups is not null && Estimate.Objective == Belief.Objective
            ? Belief.Posterior.WithMean(Estimate.Gaussian.Mean)
            : Estimate.Gaussian;
    }

    private double? DesignEffect()
    {
        double? unmeasured = settings.HasGroups ? 1 : null;
        return outcome.Sums.Groups is { } sums ? new GroupJackknife(sums, Belief.Posterior).DesignEffect : unmeasured;
    }

    private Meat? ExcessMeat()
    {
        var hasGroups = outcome.Sums.Groups is not null;
        if (!Tally.NeedsMeat(Belief.Objective, Belief.Prior.Form, settings.HasSurveyWeights(fit) || hasGroups))
        {
            return null;
        }

        var rows = Belief.Posterior.Precision.Plus(Belief.Prior.ToFactor().Precision, -1);
        var excess = (outcome.Sums.Meat ?? (hasGroups ? new Meat(rows.Times(0), Squares: 0) : null))?.Plus(rows, -1);
        return excess is not null && double.IsFinite(excess.Matrix.Values.Sum() + excess.Squares) ? excess : null;
    }
}
