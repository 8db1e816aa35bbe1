namespace Microsoft.ML.Pfso;

/// <summary>What became of one fit's rows, and how the fit ended.</summary>
internal sealed record FitRecord
{
    /// <summary>The usable rows' weights, as given.</summary>
    public required RowWeights Weights { get; init; }

    public required bool WeightsAreRelative { get; init; }

    public bool HasSurveyWeights { get; init; }

    public required long RowsUsed { get; init; }

    public required long RowsSkipped { get; init; }

    public required long RowsDiscounted { get; init; }

    public required int Passes { get; init; }

    public required bool HasStoppedMoving { get; init; }

    public required Audit Audit { get; init; }

    /// <summary>What else the user must be told.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public bool HasSettled => HasStoppedMoving && Audit.HasPassed;

    public TrainingSummary ToSummary(string trainer, double priorWidth, double heldOutLoss, double constantLoss)
    {
        var summary = new TrainingSummary
        {
            Trainer = trainer,
            RowsUsed = RowsUsed,
            RowsSkipped = RowsSkipped,
            RowsDiscounted = RowsDiscounted,
            Passes = Passes,
            HasSettled = HasSettled,
            PriorStandardDeviation = priorWidth,
            Warnings = Warnings.Of(this),
        };

        summary.SetLosses(heldOutLoss, constantLoss);
        return summary;
    }
}
