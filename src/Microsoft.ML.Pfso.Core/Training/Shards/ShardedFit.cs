using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A fit over shards between two rounds: expectation propagation, with one factor a shard. Each round replaces every
/// shard's factor, so a shard that is run twice still counts once. It runs the stages of <see cref="TrainingRun"/> in
/// the same order, with rounds in place of the pilot's passes, and knows nothing of how the shards are reached.
/// </summary>
internal sealed record ShardedFit
{
    private const int MostRounds = 60;
    private const int MostStandInRounds = MostRounds / 2;
    private const int FullPriorSteps = 4;

    // Diagonal factors take this many rounds to grow to their size. A prior learnt before then would be far too narrow.
    private const int DiagonalWarmUp = 10;
    private const double MostDiagonalDamping = 0.5;

    public required ShardRound Round { get; init; }

    /// <summary>How many shards have rows.</summary>
    public required int Shards { get; init; }

    /// <summary>What the last round's factors have been multiplied by, or 0 if they are no longer in use.</summary>
    public double Gain { get; init; }

    public required RowWeights Weights { get; init; }

    public required SkippedRows Skipped { get; init; }

    public required Prior Prior { get; init; }

    /// <summary>What replaces the prior once a stand-in has been fitted.</summary>
    public Factor? Anchor { get; init; }

    public Stride PriorStride { get; init; } = Stride.First;

    public Stride NoiseStride { get; init; } = Stride.First;

    public int RoundsDone { get; init; }

    public required Settling Settling { get; init; }

    /// <summary>How the mean moved in the last round.</summary>
    public required double[] LastStep { get; init; }

    /// <summary>Whether the last round of fitting changed next to nothing.</summary>
    public bool HasSettled { get; init; }

    public bool HasTriedWildRows { get; init; }

    public bool IsDone { get; private init; }

    private bool IsWarmingUp => !Prior.IsFull && RoundsDone <= DiagonalWarmUp;

    public static ShardedFit Start(RowSurvey survey, int shards, SkippedRows skipped, TrainingSettings settings)
    {
        var outset = new FirstFit(WarmWeights: null).Begin(survey, settings);
        var belief = outset.Belief;
        return new ShardedFit
        {
            Round = new ShardRound
            {
                Reading = outset.Reading,
                Real = outset.Real.Tuning,
                StandIn = outset.HasStandIn ? belief.Objective.Tuning : null,
                Posterior = belief.Posterior,
                Labels = outset.Labels,
                TotalWeight = outset.TotalWeight,
                HasSurveyWeights = settings.AreSurveyWeights(survey.Weights),
            },
            Shards = shards,
            Weights = survey.Weights,
            Skipped = skipped,
            Prior = belief.Prior,
            Settling = FirstSettling(belief.Prior, shards),
            LastStep = new double[belief.Posterior.Size],
        };
    }

    /// <summary>What the shards need for the next round. Factors that start again are shared out by rows.</summary>
    public Carry NextCarry()
    {
        var isSharedOut = Gain == 0 && RoundsDone > 0;
        return new Carry(Gain, isSharedOut ? RowsFactor().Times(1.0 / Weights.Count) : null, Settling.Damping);
    }

    /// <summary>The fit from the same posterior, when some shard's last factor cannot be found.</summary>
    public ShardedFit WithFactorsLost() =>
        Restarted() with { HasTriedWildRows = HasTriedWildRows && Round.Kind != RoundKind.Trial };

    /// <summary>The fit after a round, given the sum of the shards' replies.</summary>
    public ShardedFit Advance(ShardReply reply, TrainingSettings settings)
    {
        var next = Round.Kind == RoundKind.Fit ? AfterFit(reply, settings) : AfterReview(reply, settings);
        return next with { RoundsDone = RoundsDone + 1 };
    }

    /// <summary>The result, given the reply to the last round.</summary>
    public (PosteriorState State, TrainingSummary Summary) Conclude(ShardReply reply, TrainingSettings settings)
    {
        var belief = BeliefNow(settings);
        var review = reply.Review!;
        return new Conclusion
        {
            Trainer = settings.Method.Name,
            LossName = settings.Loss.Name,
            Scaling = Round.Scaling,
            Belief = belief,
            Estimate = new Estimate(belief.Posterior, belief.Objective, review.HeldOut),
            Sums = reply.Sums,
            Labels = Round.Labels,
            History = History.None,
            Record = new FitRecord
            {
                Weights = Weights,
                WeightsAreRelative = settings.WeightsAreRelative,
                HasSurveyWeights = Round.HasSurveyWeights,
                RowsUsed = Weights.Count,
                RowsSkipped = Skipped.Total,
                RowsDiscounted = reply.Discounted,
                Passes = RoundsDone,
                HasStoppedMoving = HasSettled,
                Audit = review.Audit,
                Notes = [.. SkipCauses.Warn(Skipped, settings)],
            },
        }.Draw();
    }

    /// <summary>
    /// Diagonal factors hide what correlated features share, so each shard would correct one error in full.
    /// </summary>
    private static Settling FirstSettling(Prior prior, int shards) =>
        new(prior.IsFull ? 1 : Math.Max(1.0 / shards, Settling.LeastDamping));

    private static Belief Recombined(Belief belief) =>
        belief with { Posterior = belief.Posterior.With(belief.Start()) };

    /// <summary>The product of every shard's factor.</summary>
    private Factor RowsFactor() => Round.Posterior.ToFactor() - (Anchor ?? Prior.ToFactor());

    private Belief BeliefNow(TrainingSettings settings) =>
        new(Round.ObjectiveFor(settings), Prior, Round.Posterior, Round.TotalWeight)
        {
            Anchor = Anchor,
            PriorStride = PriorStride,
            NoiseStride = NoiseStride,
        };

    private ShardedFit With(Belief belief) => this with
    {
        Round = Round.With(belief),
        Prior = belief.Prior,
        Anchor = belief.Anchor,
        PriorStride = belief.PriorStride,
        NoiseStride = belief.NoiseStride,
    };

    private ShardedFit AfterFit(ShardReply reply, TrainingSettings settings)
    {
        var rows = new Digest(reply.Factor, reply.Sums);
        var belief = Recombined(BeliefNow(settings) with { Folded = rows });
        var retuning = Retuning.Of(belief, inHand: default, PriorSteps());
        var gain = belief.Objective.Tuning.GainTo(retuning.Next.Objective.Tuning);
        belief = Recombined(retuning.Next);

        // Diagonal factors overstate how many weights the rows determine, so their prior would narrow for ever. It is
        // neither hurried nor waited for.
        belief = Prior.IsFull ? belief : belief with { PriorStride = Stride.First };
        var isTuned = retuning.NoiseIsSettled && (retuning.PriorIsSettled || !Prior.IsFull);

        var step = new double[belief.Posterior.Size];
        TensorPrimitives.Subtract<double>(belief.Posterior.Mean, Round.Posterior.Mean, step);
        var settling = SettlingAfter(step, belief.Posterior);
        var isStill = settling.EndsRounds(Prior.IsFull ? step.Length : 1, Round.TotalWeight);
        var next = With(belief) with
        {
            Gain = gain,
            Settling = settling,
            LastStep = step,
            HasSettled = isStill && isTuned && !IsWarmingUp,
        };

        var isAtLimit = RoundsDone + 1 >= (Round.StandIn is null ? MostRounds : MostStandInRounds);
        return next.HasSettled || isAtLimit ? next.AfterLastFit(reply, settings) : next;
    }

    private int PriorSteps()
    {
        if (Prior.IsFull)
        {
            return FullPriorSteps;
        }

        return IsWarmingUp ? 0 : 1;
    }

    private Settling SettlingAfter(double[] step, Gaussian posterior)
    {
        // Both steps are measured by the posterior as it now is, which early rounds change a great deal.
        var weighted = posterior.PrecisionTimes(step);
        var movement = new Movement(
            Size: TensorPrimitives.Dot<double>(weighted, step),
            Agreement: TensorPrimitives.Dot<double>(weighted, LastStep));

        var lastSize = TensorPrimitives.Dot<double>(posterior.PrecisionTimes(LastStep), LastStep);
        var before = Settling with { LastSize = lastSize };
        return before.After(movement, Prior.IsFull ? 1 : MostDiagonalDamping);
    }

    private ShardedFit AfterLastFit(ShardReply reply, TrainingSettings settings)
    {
        if (!HasTriedWildRows && reply.Discounted > 0)
        {
            return this with { Round = Round with { Kind = RoundKind.Trial }, HasTriedWildRows = true };
        }

        if (Round.StandIn is not null)
        {
            return HandOver(reply, settings);
        }

        return this with { Round = Round with { Kind = RoundKind.Review } };
    }

    private ShardedFit AfterReview(ShardReply reply, TrainingSettings settings)
    {
        if (WildVerdict.Of(reply.Review!.Findings, Round.Reading) is { } verdict)
        {
            return Trust(verdict, settings);
        }

        return Round.StandIn is null ? this with { IsDone = true } : HandOver(reply, settings);
    }

    private ShardedFit Trust(WildVerdict verdict, TrainingSettings settings)
    {
        var belief = BeliefNow(settings);
        var change = verdict.ChangeFrom(Round.Reading, belief.Objective);
        var restated = verdict.Restate(belief, change);
        var precision = (restated.Start() + change.Of(RowsFactor(), belief.Posterior.Mean)).Precision;
        restated = restated with { Posterior = restated.Posterior.With(restated.Posterior.Mean, precision) };
        var round = Round.With(restated) with { Reading = verdict.Reading };
        var trusting = With(restated) with { Round = round };
        return trusting.Restarted();
    }

    /// <summary>The stand-in's precision is kept, so that no shard starts out alone.</summary>
    private ShardedFit HandOver(ShardReply reply, TrainingSettings settings)
    {
        var anchored = StandIn.HandOver(BeliefNow(settings), Round.RealObjective(settings), reply.RealNoise);
        var posterior = Round.Posterior.WithMean(anchored.Posterior.Mean);
        var real = this with { Round = Round with { StandIn = null } };
        return real.With(anchored with { Posterior = posterior }).Restarted();
    }

    private ShardedFit Restarted() => this with
    {
        Round = Round with { Kind = RoundKind.Fit },
        Gain = 0,
        Settling = FirstSettling(Prior, Shards),
        LastStep = new double[LastStep.Length],
        HasSettled = false,
    };
}
