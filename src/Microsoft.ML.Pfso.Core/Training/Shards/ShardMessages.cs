namespace Microsoft.ML.Pfso;

/// <summary>What every shard is told in a round.</summary>
internal sealed record ShardRound
{
    public Stage Kind { get; init; }

    /// <summary>The one scaling of all shards, with their fences and the scale of their weights.</summary>
    public required Reading Reading { get; init; }

    /// <summary>The tuning of the job's loss.</summary>
    public required Tuning Real { get; init; }

    /// <summary>The surrogate's tuning, while that is what is being fitted.</summary>
    public required Tuning? Surrogate { get; init; }

    /// <summary>The product of the prior and every shard's factor.</summary>
    public required Gaussian Posterior { get; init; }

    /// <summary>The labels of all the shards' rows.</summary>
    public required LabelSummary Labels { get; init; }

    public required double TotalWeight { get; init; }

    public required bool HasSurveyWeights { get; init; }

    /// <summary>The exposures of all the shards' rows, if any has one.</summary>
    public ExposureScale? Exposure { get; init; }

    public Scaling Scaling => Reading.Scaling;

    public Objective RealObjective(TrainingSettings settings) => Real.Apply(settings.Loss, settings.Likelihood);

    /// <summary>The objective being fitted.</summary>
    public Objective ObjectiveFor(TrainingSettings settings) =>
        Surrogate?.Apply(settings.Likelihood.SurrogateLoss, settings.Likelihood) ?? RealObjective(settings);

    /// <summary>The round with the objective being fitted, and the posterior, of a belief.</summary>
    public ShardRound With(Belief belief) => Surrogate is null
        ? this with { Posterior = belief.Posterior, Real = belief.Objective.Tuning }
        : this with { Posterior = belief.Posterior, Surrogate = belief.Objective.Tuning };
}

/// <summary>
/// How each shard gets its factor in the posterior from the one that it last sent. Shards keep their own factors, so
/// that nobody holds them all.
/// </summary>
/// <param name="Gain">What a shard's last factor is multiplied by. At 0 that factor is not needed.</param>
/// <param name="PerRow">What each row is credited with in its place, if anything.</param>
/// <param name="Damping">The share of the way that a factor goes to its new value.</param>
internal sealed record Carry(double Gain, Factor? PerRow, double Damping)
{
    public bool NeedsLastFactor => Gain > 0;

    public Factor Apply(Factor? last, long rows, Gaussian like) =>
        NeedsLastFactor ? last!.Times(Gain) : PerRow?.Times(rows) ?? Factor.Flat(like);
}

/// <summary>The answer of one or more shards to a round. Answers add up, in any order.</summary>
/// <param name="Factor">What their rows contribute to the posterior.</param>
/// <param name="Sums">What they say about the noise of the objective being fitted.</param>
/// <param name="RealNoise">The same for the job's own loss, while a surrogate is being fitted.</param>
/// <param name="Discounted">The rows that hold an outlier.</param>
/// <param name="Review">What a review asks for.</param>
internal sealed record ShardReply(
    Factor Factor, RowSums Sums, NoiseSums RealNoise, long Discounted, ShardReview? Review)
{
    public static ShardReply operator +(ShardReply a, ShardReply b) => new(
        a.Factor + b.Factor,
        a.Sums + b.Sums,
        a.RealNoise + b.RealNoise,
        a.Discounted + b.Discounted,
        a.Review is null || b.Review is null ? null : a.Review + b.Review);
}

/// <summary>A report on a settled posterior.</summary>
/// <param name="HeldOut">For calibration.</param>
/// <param name="Audit">How the posterior's mean does on the rows.</param>
/// <param name="Findings">What the trial of their outlying rows found, if there was one.</param>
internal sealed record ShardReview(ScoreHistogram HeldOut, Audit Audit, IReadOnlyList<OutlierFinding> Findings)
{
    public static ShardReview operator +(ShardReview a, ShardReview b) => new(
        ScoreHistogram.Sum([a.HeldOut, b.HeldOut]),
        a.Audit + b.Audit,
        OutlierVerdict.Pool([.. a.Findings, .. b.Findings]));
}
