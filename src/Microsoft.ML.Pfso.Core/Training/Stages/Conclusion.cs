namespace Microsoft.ML.Pfso;

/// <summary>What an update inherits beside its belief. A first fit has <see cref="None"/>.</summary>
/// <param name="RowsSeen">The rows of all earlier fits.</param>
/// <param name="Origins">The fingerprints of the first fits behind it.</param>
/// <param name="Calibration">The calibration so far.</param>
/// <param name="HasSurveyWeights">Whether any earlier rows had survey weights.</param>
internal sealed record History(long RowsSeen, ulong[]? Origins, Calibration? Calibration, bool HasSurveyWeights)
{
    public static History None { get; } = new(0, null, null, false);
}

/// <summary>What a method made of the rows.</summary>
/// <param name="Gaussian">The weights.</param>
/// <param name="Objective">The cost that they were weighed by.</param>
/// <param name="HeldOut">Their held-out scores, in classification.</param>
internal sealed record Estimate(Gaussian Gaussian, Objective Objective, ScoreHistogram HeldOut)
{
    /// <summary>Whether the scores are logs of odds already.</summary>
    public bool IsLogit { get; init; } = Objective.Shape == LossShape.Logit;

    /// <summary>Whether each held-out score truly leaves its row out, and is not only corrected for it.</summary>
    public bool IsLeaveOneOut { get; init; } = true;

    /// <summary>The rows that the method could not use.</summary>
    public long Ignored { get; init; }
}

/// <summary>
/// The last stage, for a first fit, an update and a cluster alike: the posterior to keep, and the summary.
/// </summary>
internal sealed record Conclusion
{
    public required string Trainer { get; init; }

    public required string LossName { get; init; }

    public required Scaling Scaling { get; init; }

    /// <summary>The pilot's belief, whose prior the estimate started from.</summary>
    public required Belief Belief { get; init; }

    public required Estimate Estimate { get; init; }

    /// <summary>The sums of all the rows so far.</summary>
    public required RowSums Sums { get; init; }

    /// <summary>The labels of all the rows so far.</summary>
    public required LabelSummary Labels { get; init; }

    public required History History { get; init; }

    public required FitRecord Record { get; init; }

    public (PosteriorState State, TrainingSummary Summary) Draw()
    {
        var state = new PosteriorState
        {
            LossName = LossName,
            Scaling = Scaling,
            Gaussian = Estimate.Gaussian,
            Prior = Belief.Prior,
            Tuning = Estimate.Objective.Tuning,
            Calibration = Estimate.Objective.IsBinary ? Calibrate() : null,
            Residuals = Sums.Residuals,
            Dispersion = Sums.Dispersion,
            Labels = Labels,
            Freedom = Freedom(),
            ExcessScatter = ExcessScatter(),
            HasSurveyWeights = HasSurveyWeights,
            HasSettled = Record.HasSettled,
            RowsSeen = History.RowsSeen + Record.RowsUsed,
            TotalWeight = Belief.TotalWeight,
            Origins = History.Origins ?? [PosteriorState.Fingerprint(Estimate.Gaussian)],
        };

        var (heldOut, constant) = state.Calibration is { } calibration
            ? (calibration.LogLoss(Estimate.HeldOut), ConstantLogLoss())
            : (Record.Audit.Losses.HeldOutLoss, Record.Audit.Losses.ConstantLoss);

        var summary = Record.ToSummary(Trainer, Belief.Prior.WidthIn(Belief.Posterior), heldOut, constant);
        summary.LeaveOneOutLogLoss = state.IsBinary && Estimate.IsLeaveOneOut ? summary.HeldOutLoss : null;
        return (state, summary);
    }

    private double ConstantLogLoss()
    {
        var points = Estimate.HeldOut.Points();
        double WeightOf(bool isPositive) => points.Sum(point => point.IsPositive == isPositive ? point.Weight : 0);
        var own = LabelSummary.OfClasses(WeightOf(false), WeightOf(true));
        return own.LogLossAt(Labels.LogShares(Record.Weights.Count));
    }

    private bool HasSurveyWeights => History.HasSurveyWeights || Record.HasSurveyWeights;

    private Calibration Calibrate()
    {
        var before = History.Calibration ?? Calibration.Initial(Estimate.IsLogit);
        var after = before.Update(Estimate.HeldOut);

        // Folded rows were scored by an early posterior, whose slope is not the final one's.
        var isEarly = Estimate is { IsLogit: true, IsLeaveOneOut: true } && Belief.Folded is not null;
        return isEarly ? after with { FittedSlope = 1 } : after;
    }

    private double Freedom() => Belief.Objective.IsBinary
        ? double.PositiveInfinity
        : Belief.Prior.FreedomIn(Belief.Posterior, Belief.TotalWeight);

    private Scatter? ExcessScatter()
    {
        if (Tally.ScatterFor(Belief.Objective, Belief.Prior.IsFull, HasSurveyWeights) == ScatterKind.None)
        {
            return null;
        }

        var rows = Belief.Posterior.ToFactor() - Belief.Prior.ToFactor();
        var excess = Sums.Scatter?.Plus(rows.Precision, -1);
        return excess is not null && double.IsFinite(excess.Matrix.Sum() + excess.Squares) ? excess : null;
    }
}
