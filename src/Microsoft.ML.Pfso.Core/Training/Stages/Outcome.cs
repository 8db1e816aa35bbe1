namespace Microsoft.ML.Pfso;

/// <summary>What a method made of the rows.</summary>
/// <param name="Gaussian">The weights.</param>
/// <param name="Objective">The cost that they were weighed by.</param>
/// <param name="HeldOut">Their held-out scores, in classification.</param>
internal sealed record Estimate(Gaussian Gaussian, Objective Objective, ScoreHistogram HeldOut)
{
    /// <summary>The weights that obey the constraints, if there are any.</summary>
    public double[]? ConstrainedMean { get; init; }

    public double[] FittedMean => ConstrainedMean ?? Gaussian.Mean;

    /// <summary>Whether the scores are logs of odds already.</summary>
    public bool IsLogit { get; init; } = Objective.Shape == LossShape.Logit;

    /// <summary>Whether each held-out score truly leaves its row out, and is not only corrected for it.</summary>
    public bool IsLeaveOneOut { get; init; } = true;

    /// <summary>The rows that the method could not use.</summary>
    public long Ignored { get; init; }

    /// <summary>How many guided particles there were, and their effective sample size.</summary>
    public (int Count, double Effective)? Particles { get; init; }
}

/// <summary>How a fit's passes or rounds ended, and what became of its rows.</summary>
/// <param name="Estimate">The weights.</param>
/// <param name="Sums">The sums of all the rows, those of earlier fits included.</param>
/// <param name="Audit">How the weights do on this fit's rows.</param>
/// <param name="Skipped">The rows that could not be read.</param>
/// <param name="Discounted">How many rows hold an outlier.</param>
/// <param name="Passes">How many passes or rounds there were.</param>
/// <param name="HasStoppedMoving">Whether they ended by themselves.</param>
internal sealed record Outcome(
    Estimate Estimate,
    RowSums Sums,
    Audit Audit,
    SkippedRows Skipped,
    long Discounted,
    int Passes,
    bool HasStoppedMoving)
{
    public EarlierReview? Earlier { get; init; }
}
