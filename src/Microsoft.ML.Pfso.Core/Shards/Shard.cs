namespace Microsoft.ML.Pfso;

/// <summary>The work done where a shard's rows are. It keeps nothing between calls, so any machine with the rows can redo it.</summary>
internal static class Shard
{
    /// <summary>For a store with at least one row.</summary>
    public static ShardSurvey Survey(RowStore store, TrainingSettings settings)
    {
        var scaling = ColumnSurvey.Measure(store, settings.Workers);
        var sample = new RowStream(store, scaling, settings.DiscountWildRows, settings.Workers).ReadAndKeep(4 * Kernels.TileLength);
        var objective = ObjectiveTuner.Tune(settings.Loss, settings.IsBinary, sample);
        var first = Pilot.FirstObjective(objective, sample);
        return new ShardSurvey(store.Count, store.TotalWeight, store.PositiveWeight, scaling, Prior.MeanSquare(sample), objective.Tuning, first.Tuning);
    }

    /// <summary>Fits the rows from what all the other shards say, and returns the factor that replaces <paramref name="earlier"/>.</summary>
    public static ShardReply Refit(RowStore store, TrainingSettings settings, ShardRound round, Factor earlier)
    {
        var objective = round.ObjectiveFor(settings);
        var filter = new RbFilter(objective, round.Posterior, round.TotalWeight, settings.Workers);
        var stream = new RowStream(store, round.Scaling, settings.DiscountWildRows, settings.Workers);
        var heldOut = new ScoreHistogram();

        var head = stream.Read(Pilot.RowsFor(store, settings, round.PositiveWeight / round.TotalWeight));
        filter.Retract(earlier, (double)stream.RowsRead / store.Count);
        filter.Settle(head);
        heldOut.Add(head, objective);
        var residuals = settings.IsBinary ? default : Residuals.Of(head, objective) with { Weight = store.TotalWeight };
        var noise = objective.LearnsNoise ? NoiseSums.Of(head, objective).For(store.TotalWeight) : default;
        var real = Pilot.InUnitsOf(round.Real.Apply(settings.Loss, settings.IsBinary), objective);
        var realNoise = round.StandIn is not null && real.LearnsNoise ? NoiseSums.Of(head, real).For(store.TotalWeight) : default;

        while (stream.Read(filter.BatchRows(stream.RowsRead)) is { Count: > 0 } batch)
        {
            filter.Retract(earlier, (double)batch.Sum(block => block.Count) / store.Count);
            filter.Absorb(batch);
            heldOut.Add(batch, objective);
        }

        return new ShardReply(filter.Posterior.ToFactor() - round.Posterior.ToFactor() + earlier, noise, realNoise, residuals, heldOut, stream.Discounted);
    }
}
