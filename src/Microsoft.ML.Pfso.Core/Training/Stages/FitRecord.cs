namespace Microsoft.ML.Pfso;

/// <summary>What became of one fit's rows, and how the fit ended.</summary>
internal sealed record FitRecord
{
    /// <summary>The usable rows' weights, as given.</summary>
    public required RowWeights Weights { get; init; }

    public required bool WeightsAreRelative { get; init; }

    public required long RowsUsed { get; init; }

    public required long RowsSkipped { get; init; }

    /// <summary>Whether a row with a NaN feature was used.</summary>
    public bool TakesMissing { get; init; }

    /// <summary>The loss, if a label outside its range skips a row.</summary>
    public Loss? Loss { get; init; }

    public required long RowsDiscounted { get; init; }

    public required int Passes { get; init; }

    public required bool HasStoppedMoving { get; init; }

    public required Audit Audit { get; init; }

    /// <summary>What else the user must be told.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public bool HasSurveyWeights => Weights.AreSurveyWeights(WeightsAreRelative);

    public bool HasSettled => HasStoppedMoving && Audit.HasPassed;

    public TrainingSummary ToSummary(string trainer, double priorWidth, double? heldOutLoss) => new()
    {
        Trainer = trainer,
        RowsUsed = RowsUsed,
        RowsSkipped = RowsSkipped,
        RowsDiscounted = RowsDiscounted,
        Passes = Passes,
        HasSettled = HasSettled,
        PriorStandardDeviation = priorWidth,
        LeaveOneOutLogLoss = heldOutLoss,
        Warnings = Warnings.Of(this),
    };
}
