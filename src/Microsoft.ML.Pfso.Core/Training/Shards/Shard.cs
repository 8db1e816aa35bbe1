namespace Microsoft.ML.Pfso;

/// <summary>
/// The work done where a shard's rows are. It keeps nothing between calls, so any machine can redo it.
/// </summary>
internal static class Shard
{
    /// <summary>
    /// The rows to keep. If they are rates with exposures as weights, a store of counts replaces theirs.
    /// </summary>
    public static RowStore TakeIn(RowStore store, TrainingSettings settings)
    {
        if (Exposures.FromWeights(store, settings) is not { } counts)
        {
            return store;
        }

        store.Dispose();
        return counts;
    }

    /// <summary>For a store with at least one row.</summary>
    public static RowSurvey Survey(RowStore store, TrainingSettings settings) =>
        RowSurvey.Of(store, settings.Likelihood, settings.Workers) with
        {
            Categories = CategorySearch.Find(store, settings.Categories),
            Exposure = Exposures.Of(store, settings.Workers),
        };

    /// <summary>Fits the rows from what all the other shards say, for a factor to replace the last one.</summary>
    public static ShardReply Refit(
        RowStore store, TrainingSettings settings, ShardRound round, Carry carry, Factor? last)
    {
        round = round with { Posterior = round.Posterior.ForShard() };
        settings = settings with { Exposure = round.Exposure };
        var earlier = carry.Apply(last, store.Count, round.Posterior);
        var objective = round.ObjectiveFor(settings);
        var source = settings.SourceOf(store, round.Reading);
        var filter = settings.Likelihood.NewFilter(round.TotalWeight, settings.Workers);
        var filtering = new AssumedDensityFilter(filter, objective, round.Posterior, earlier, store.Count);
        // The sandwich's middle term doubles the size of a reply, and only the result needs one.
        var tally = new Tally(objective, source, round.HasSurveyWeights) { IsFinal = round.Kind != Stage.Fit };

        var stream = source.Open();
        var sample = stream.ReadAndKeep(Pilot.SampleRows(store.Count, objective, round.Posterior, round.Labels));
        filtering.Settle(sample);
        tally.Add(sample, filtering.Posterior);
        filtering.FilterAll(stream, uncertain: null, tally.Add);

        var realNoise = round.Surrogate is null
            ? default
            : Surrogate.RealNoise(sample, round.RealObjective(settings), objective, settings.Workers);

        var factor = earlier.Towards(filtering.Factor, carry.Damping);
        var reply = new ShardReply(factor, tally.Sums, realNoise, stream.Discounted, Review: null);
        if (round.Kind == Stage.Fit)
        {
            return reply;
        }

        var weight = round.Reading.WeightScale * store.TotalWeight;
        var fit = (objective, round.Posterior, round.TotalWeight);
        var residuals = ResidualSampling.Of(sample, weight, round.Scaling, fit);
        reply = reply with { Sums = reply.Sums with { Sample = residuals } };
        var weights = round.Posterior.Mean;
        var audit = Audit.Of(source, sample, objective, weights, (round.Labels, Start: null), settings.Loss);
        var hasTrial = round.Kind == Stage.Trial && stream.Discounted > 0;
        var findings = hasTrial ? OutlierTrial.Run(source, filter, objective, round.Posterior) : [];
        return reply with { Review = new ShardReview(tally.HeldOut, audit, findings) };
    }

}
