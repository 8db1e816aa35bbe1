namespace Microsoft.ML.Pfso;

/// <summary>
/// The work done where a shard's rows are. It keeps nothing between calls, so any machine can redo it.
/// </summary>
internal static class Shard
{
    /// <summary>For a store with at least one row.</summary>
    public static RowSurvey Survey(RowStore store, TrainingSettings settings) =>
        RowSurvey.Of(store, settings.IsBinary, settings.Workers);

    /// <summary>Fits the rows from what all the other shards say, for a factor to replace the last one.</summary>
    public static ShardReply Refit(
        RowStore store, TrainingSettings settings, ShardRound round, Carry carry, Factor? last)
    {
        round = round with { Posterior = OwnCopyOf(round.Posterior) };
        var earlier = carry.Apply(last, store.Count, round.Posterior);
        var objective = round.ObjectiveFor(settings);
        var source = new RowSource(store, round.Reading, settings.Workers);
        var filter = new RbFilter(round.TotalWeight, settings.Workers);
        var visits = new Visits(filter, objective, round.Posterior, earlier, store.Count);
        var tally = new Tally(objective, ScatterFor(round, objective), settings.Workers);

        var stream = source.Open();
        var head = stream.ReadAndKeep(Pilot.HeadRows(store.Count, objective, round.Posterior, round.Labels));
        visits.Settle(head);
        tally.Add(head);
        visits.VisitAll(stream, doubts: null, tally.Add);

        var realNoise = round.StandIn is null
            ? default
            : StandIn.RealNoise(head, round.RealObjective(settings), objective, settings.Workers);

        var factor = earlier.Towards(visits.Factor, carry.Damping);
        var reply = new ShardReply(factor, tally.Sums, realNoise, stream.Discounted, Review: null);
        if (round.Kind == RoundKind.Fit)
        {
            return reply;
        }

        var rivals = Rivals.For(objective, round.Labels, start: null);
        var audit = Audit.Of(source, head, objective, round.Posterior, rivals, settings.Loss);
        var hasTrial = round.Kind == RoundKind.Trial && stream.Discounted > 0;
        var findings = hasTrial ? WildTrial.Run(source, new ScoreJudge(filter, objective), round.Posterior) : [];
        return reply with { Review = new ShardReview(tally.HeldOut, audit, findings) };
    }

    /// <summary>
    /// A Gaussian works out its factors when first asked, so shards on different threads do not share one. No probe
    /// sees all the shards' rows, so a diagonal one is marginal.
    /// </summary>
    private static Gaussian OwnCopyOf(Gaussian posterior) => posterior is DiagonalGaussian
        ? new DiagonalGaussian(posterior.Mean, posterior.Precision) { IsMarginal = true }
        : posterior.With(posterior.Mean, posterior.Precision);

    /// <summary>A scatter doubles the size of a reply, and only the result needs one.</summary>
    private static ScatterKind ScatterFor(ShardRound round, Objective objective) => round.Kind == RoundKind.Fit
        ? ScatterKind.None
        : Tally.ScatterFor(objective, round.Posterior is FullGaussian, round.HasSurveyWeights);
}
