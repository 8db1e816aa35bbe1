using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A fit over shards between two rounds: expectation propagation, with one factor a shard. Each round replaces every
/// shard's factor, so a shard that is run twice still counts once. It knows nothing of how the shards are reached.
/// </summary>
internal sealed record ShardedFit
{
    public const int MostRounds = 60;

    // Rounds stop once a step is this share of the posterior's own variance, or changes the mean cost by next to nothing.
    private const double Tolerance = 0.1;
    private const double CostTolerance = 1e-7;

    // Diagonal factors take this many rounds to grow to their size. A prior learnt before then would be far too narrow.
    private const int DiagonalWarmUp = 10;

    public required ShardRound Round { get; init; }

    public required Factor[] Factors { get; init; }

    public required long[] Rows { get; init; }

    public required long Skipped { get; init; }

    public required Prior Prior { get; init; }

    /// <summary>What replaces the prior once a stand-in has been fitted.</summary>
    public Gaussian? Anchor { get; init; }

    public int RoundsDone { get; init; }

    public required double Damping { get; init; }

    /// <summary>How the mean moved in the last round.</summary>
    public required double[] LastStep { get; init; }

    /// <summary>Whether the last round changed next to nothing.</summary>
    public bool HasSettled { get; private init; }

    public bool IsDone => HasSettled || (RoundsDone >= MostRounds && Round.StandIn is null);

    public static ShardedFit Start(IReadOnlyList<ShardSurvey> surveys, long skipped, TrainingSettings settings)
    {
        var weight = surveys.Sum(survey => survey.Weight);
        var scaling = Scaling.Pool([.. surveys.Select(survey => (survey.Scaling, survey.Weight))]);
        var prior = Prior.For(new double[scaling.Size], surveys.Sum(survey => survey.Weight * survey.MeanSquare) / weight, settings.PriorWidth, settings.IsFull(scaling.Width));
        var real = Pool(surveys, survey => survey.Real);
        var start = prior.ToGaussian();
        return new ShardedFit
        {
            Round = new ShardRound(scaling, real, real.Shape.IsConvex() ? null : Pool(surveys, survey => survey.First), start, weight, surveys.Sum(survey => survey.PositiveWeight)),
            Factors = Empty(start, surveys.Count),
            Rows = [.. surveys.Select(survey => survey.Rows)],
            Skipped = skipped,
            Prior = prior,
            Damping = FirstDamping(prior, surveys.Count),
            LastStep = new double[scaling.Size],
        };
    }

    /// <summary>The fit after a round, given each shard's reply in order.</summary>
    public ShardedFit Advance(IReadOnlyList<ShardReply> replies, TrainingSettings settings)
    {
        var objective = Round.ObjectiveFor(settings);
        var retuned = objective.LearnsNoise && Anchor is null ? replies.Aggregate(default(NoiseSums), (sum, reply) => sum + reply.Noise).Retune(objective) : objective;
        var gain = objective.Temperature / retuned.Temperature;
        Factor[] factors = [.. Factors.Zip(replies, (old, reply) => old.Towards(reply.Factor, Damping).Times(gain))];
        var (prior, posterior) = Combine(factors.Aggregate((sum, factor) => sum + factor), learnsPrior: settings.PriorWidth is null && Anchor is null);

        var move = new double[posterior.Size];
        TensorPrimitives.Subtract<double>(posterior.Mean, Round.Posterior.Mean, move);
        var weighted = posterior.PrecisionTimes(LastStep);
        var before = TensorPrimitives.Dot<double>(weighted, LastStep);
        var trend = before > 0 ? TensorPrimitives.Dot<double>(weighted, move) / before : 0;
        var size = TensorPrimitives.Dot<double>(posterior.PrecisionTimes(move), move) / (Damping * Damping);
        var settled = RoundsDone > (Prior.IsFull ? 0 : DiagonalWarmUp) && Math.Abs(Math.Log(gain)) < 0.02
            && size < Math.Max(Tolerance * (Prior.IsFull ? posterior.Size : 1), CostTolerance * Round.TotalWeight);
        var next = this with
        {
            Round = Round.StandIn is null ? Round with { Posterior = posterior, Real = retuned.Tuning } : Round with { Posterior = posterior, StandIn = retuned.Tuning },
            Factors = factors,
            Prior = prior,
            RoundsDone = RoundsDone + 1,
            Damping = Math.Min(RbFilter.NextDamping(Damping, trend), Prior.IsFull ? 1 : 0.5),
            LastStep = move,
            HasSettled = settled,
        };
        return Round.StandIn is not null && (settled || next.RoundsDone == MostRounds / 2) ? next.LeaveStandIn(replies, settings) : next;
    }

    /// <summary>The result, given the replies of the last round.</summary>
    public (PosteriorState State, TrainingSummary Summary) Conclude(IReadOnlyList<ShardReply> replies, TrainingSettings settings)
    {
        var heldOut = ScoreHistogram.Sum(replies.Select(reply => reply.HeldOut));
        var state = new PosteriorState
        {
            LossName = settings.Loss.Name,
            Scaling = Round.Scaling,
            Gaussian = Round.Posterior,
            PriorWidth = Prior.Width,
            Tuning = Round.Real,
            Calibration = settings.IsBinary ? Calibration.Initial(Round.Real.Shape == LossShape.Logit).Update(heldOut) : null,
            Residuals = replies.Aggregate(default(Residuals), (sum, reply) => sum + reply.Residuals),
            RowsSeen = Rows.Sum(),
            TotalWeight = Round.TotalWeight,
            HasOneClass = settings.IsBinary && (Round.PositiveWeight == 0 || Round.PositiveWeight == Round.TotalWeight),
            Origins = [PosteriorState.Fingerprint(Round.Posterior)],
        };
        return (state, new TrainingSummary
        {
            Trainer = settings.Method.Name,
            RowsUsed = state.RowsSeen,
            RowsSkipped = Skipped,
            RowsDiscounted = replies.Sum(reply => reply.Discounted),
            Passes = RoundsDone,
            HasSettled = HasSettled,
            PriorStandardDeviation = Prior.Width,
            LeaveOneOutLogLoss = state.Calibration?.LogLoss(heldOut),
        });
    }

    /// <summary>Diagonal factors hide what correlated features share, so each shard would correct the same error in full.</summary>
    private static double FirstDamping(Prior prior, int shards) => prior.IsFull ? 1 : Math.Max(1.0 / shards, 0.05);

    private static Factor[] Empty(Gaussian like, int count) => [.. Enumerable.Repeat(new Factor(new double[like.Precision.Length], new double[like.Size]), count)];

    /// <summary>The heaviest shard's tuning, in units that span all the shards' labels.</summary>
    private static Tuning Pool(IReadOnlyList<ShardSurvey> surveys, Func<ShardSurvey, Tuning> tuningOf)
    {
        double Mean(Func<Tuning, double> value) => surveys.Sum(survey => survey.Weight * value(tuningOf(survey))) / surveys.Sum(survey => survey.Weight);
        var centre = Mean(tuning => tuning.Centre);
        var scale = Math.Sqrt(Mean(tuning => (tuning.Scale * tuning.Scale) + Math.Pow(tuning.Centre - centre, 2)));
        return tuningOf(surveys.MaxBy(survey => survey.Weight)!) with { Centre = centre, Scale = scale };
    }

    /// <summary>The shards' factors times the prior, counted once.</summary>
    private (Prior Prior, Gaussian Posterior) Combine(Factor data, bool learnsPrior)
    {
        var prior = Prior;
        var posterior = Round.Posterior.With((Anchor ?? prior.ToGaussian()).ToFactor() + data);
        for (var step = 0; learnsPrior && step < (prior.IsFull ? 3 : RoundsDone < DiagonalWarmUp ? 0 : 1); step++)
        {
            prior = prior.LearnPlainly(posterior);
            posterior = posterior.With(prior.ToGaussian().ToFactor() + data);
        }

        return (prior, posterior);
    }

    private ShardedFit LeaveStandIn(IReadOnlyList<ShardReply> replies, TrainingSettings settings)
    {
        var real = Round.Real.Apply(settings.Loss, settings.IsBinary);
        real = real.LearnsNoise ? Pilot.AtNoiseOf(Round.ObjectiveFor(settings), real, replies.Aggregate(default(NoiseSums), (sum, reply) => sum + reply.RealNoise)) : real;
        var anchor = Pilot.Anchor(Round.Posterior, Prior, real, Round.TotalWeight);

        // The stand-in's factors are kept, turned to agree with the anchor, so that no shard starts out on its own.
        var shares = Rows.Select(rows => (double)rows / Rows.Sum());
        var data = Round.Posterior.WithMean(anchor.Mean).ToFactor() - anchor.ToFactor();
        return this with
        {
            Round = Round with { Real = real.Tuning, StandIn = null, Posterior = Round.Posterior.WithMean(anchor.Mean) },
            Factors = [.. shares.Select(data.Times)],
            Anchor = anchor,
            Damping = FirstDamping(Prior, Rows.Length),
            LastStep = new double[anchor.Size],
            HasSettled = false,
        };
    }
}
