using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A fit over shards between two rounds: expectation propagation, with one factor a shard. Each round replaces every
/// shard's factor, so a shard that is run twice still counts once. A stage of its
/// <see cref="FitState"/> takes rounds in place of passes. It knows nothing of how the shards are reached.
/// </summary>
internal sealed record ShardedFit
{
    private const int MostRounds = 60;
    private const int MostSurrogateRounds = MostRounds / 2;

    public required ShardRound Round { get; init; }

    /// <summary>How many shards have rows.</summary>
    public required int Shards { get; init; }

    /// <summary>What the last round's factors have been multiplied by, or 0 if they are no longer in use.</summary>
    public double Gain { get; init; }

    public required RowWeights Weights { get; init; }

    public required SkippedRows Skipped { get; init; }

    public required Prior Prior { get; init; }

    /// <summary>What replaces the prior once a surrogate has been fitted.</summary>
    public Factor? ProximalPrior { get; init; }

    public FixedWeights? FixedWeights { get; init; }

    public Stride PriorStride { get; init; } = Stride.First;

    public Stride NoiseStride { get; init; } = Stride.First;

    public int RoundsDone { get; init; }

    public required Settling Settling { get; init; }

    /// <summary>How the mean moved in the last round.</summary>
    public required double[] LastStep { get; init; }

    /// <summary>Whether the last round of fitting changed next to nothing.</summary>
    public bool HasSettled { get; init; }

    public bool HasTriedOutliers { get; init; }

    public bool IsDone => Round.Kind == Stage.Done;

    private RoundRules Rules => Prior.Form.Rounds;

    public static ShardedFit Start(RowSurvey survey, int shards, SkippedRows skipped, TrainingSettings settings)
    {
        var fit = new FirstFit(WarmWeights: null).Begin(survey, settings with { Exposure = survey.Exposure });
        var belief = fit.Belief;
        return new ShardedFit
        {
            Round = new ShardRound
            {
                Reading = fit.Reading,
                Real = fit.Real.Tuning,
                Surrogate = fit.HasSurrogate ? belief.Objective.Tuning : null,
                Posterior = belief.Posterior,
                Labels = fit.Labels,
                TotalWeight = belief.TotalWeight,
                HasSurveyWeights = settings.HasSurveyWeights(fit),
                Exposure = survey.Exposure,
            },
            Shards = shards,
            Weights = survey.Weights,
            Skipped = skipped,
            Prior = belief.Prior,
            Settling = new Settling(),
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
        Restarted() with { HasTriedOutliers = HasTriedOutliers && Round.Kind != Stage.Trial };

    /// <summary>The fit after a round, given the sum of the shards' replies.</summary>
    public ShardedFit Advance(ShardReply reply, TrainingSettings settings)
    {
        var next = Round.Kind == Stage.Fit ? AfterFit(reply, settings) : this;
        var isAtLimit = RoundsDone + 1 >= (Round.Surrogate is null ? MostRounds : MostSurrogateRounds);
        next = Round.Kind != Stage.Fit || next.HasSettled || isAtLimit ? next.InNextStage(reply, settings) : next;
        return next with { RoundsDone = RoundsDone + 1 };
    }

    /// <summary>The result, given the reply to the last round.</summary>
    public (PosteriorState State, TrainingSummary Summary) Conclude(ShardReply reply, TrainingSettings settings)
    {
        var (fit, review) = (StateNow(settings), reply.Review!);
        var estimate = new Estimate(fit.Belief.Posterior, fit.Belief.Objective, review.HeldOut)
        {
            ConstrainedMean = fit.ConstrainedMean(),
        };
        var outcome =
            new Outcome(estimate, reply.Sums, review.Audit, Skipped, reply.Discounted, RoundsDone, HasSettled);
        return new Conclusion(fit, outcome, settings with { Exposure = Round.Exposure }).Draw();
    }

    private static Belief Recombined(Belief belief) =>
        belief with { Posterior = belief.Posterior.With(belief.Start()) };

    /// <summary>The product of every shard's factor.</summary>
    private Factor RowsFactor()
    {
        var rest = Round.Posterior.ToFactor() - (ProximalPrior ?? Prior.ToFactor());
        return FixedWeights is null ? rest : rest - FixedWeights.Factor;
    }

    private Belief BeliefNow(TrainingSettings settings) =>
        new(Round.ObjectiveFor(settings), Prior, Round.Posterior, Round.TotalWeight)
        {
            ProximalPrior = ProximalPrior,
            FixedWeights = FixedWeights,
            PriorStride = PriorStride,
            NoiseStride = NoiseStride,
        };

    private FitState StateNow(TrainingSettings settings) =>
        new(Weights, Round.Reading, BeliefNow(settings), Round.RealObjective(settings), Round.Labels)
        {
            Stage = Round.Kind,
            MonotoneSlots = settings.MonotoneSlots,
            HasTriedOutliers = HasTriedOutliers,
        };

    private ShardedFit With(Belief belief) => this with
    {
        Round = Round.With(belief),
        Prior = belief.Prior,
        ProximalPrior = belief.ProximalPrior,
        FixedWeights = belief.FixedWeights,
        PriorStride = belief.PriorStride,
        NoiseStride = belief.NoiseStride,
    };

    private ShardedFit AfterFit(ShardReply reply, TrainingSettings settings)
    {
        var rows = new SufficientStatistics(reply.Factor, reply.Sums);
        var belief = Recombined(BeliefNow(settings) with { Filtered = rows });
        var isWarm = RoundsDone >= Rules.WarmUp;
        var retuning = Retuning.Of(belief, inHand: default, isWarm ? Passes.PriorStepsFor(Prior, long.MaxValue) : 0);
        var gain = belief.Objective.Tuning.GainTo(retuning.Next.Objective.Tuning);
        belief = Recombined(retuning.Next);

        belief = Rules.SettlesPrior ? belief : belief with { PriorStride = Stride.First };
        var isTuned = isWarm && retuning.NoiseIsSettled && (retuning.PriorIsSettled || !Rules.SettlesPrior);

        var step = Triangular.Sum(belief.Posterior.Mean, -1, Round.Posterior.Mean);
        var settling = SettlingAfter(step, belief.Posterior);
        var isStill = settling.EndsRounds(Rules.SettlesPrior ? step.Length : 1, Round.TotalWeight);
        return With(belief) with { Gain = gain, Settling = settling, LastStep = step, HasSettled = isStill && isTuned };
    }

    private Settling SettlingAfter(double[] step, Gaussian posterior)
    {
        // Both steps are measured by the posterior as it now is, which early rounds change a great deal.
        var weighted = posterior.Precision.Times(step);
        var movement = new Movement(
            Size: TensorPrimitives.Dot<double>(weighted, step),
            Agreement: TensorPrimitives.Dot<double>(weighted, LastStep));

        var lastSize = TensorPrimitives.Dot<double>(posterior.Precision.Times(LastStep), LastStep);
        var before = Settling with { LastSize = lastSize };
        return before.After(movement, Rules.MostDamping);
    }

    /// <summary>When a surrogate ends its precision is kept, so that no shard starts out alone.</summary>
    private ShardedFit InNextStage(ShardReply reply, TrainingSettings settings)
    {
        var fit = StateNow(settings).Next(reply.Discounted, reply.Review?.Findings ?? [], () => reply.RealNoise);
        var surrogate = fit.HasSurrogate ? Round.Surrogate : null;
        var round = Round with { Kind = fit.Stage, Reading = fit.Reading, Surrogate = surrogate };
        var next = this with { Round = round, HasTriedOutliers = fit.HasTriedOutliers };
        var posterior = round.Surrogate == Round.Surrogate
            ? fit.Belief.Posterior
            : Round.Posterior.WithMean(fit.Belief.Posterior.Mean);
        return fit.Stage == Stage.Fit ? next.With(fit.Belief with { Posterior = posterior }).Restarted() : next;
    }

    private ShardedFit Restarted() => this with
    {
        Round = Round with { Kind = Stage.Fit },
        Gain = 0,
        Settling = new Settling(),
        LastStep = new double[LastStep.Length],
        HasSettled = false,
    };
}
