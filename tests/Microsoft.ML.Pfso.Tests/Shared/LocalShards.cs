namespace Microsoft.ML.Pfso.Tests;

/// <summary>Runs the rounds of a sharded fit in this process, with no engine.</summary>
internal static class LocalShards
{
    public static Examples[] Split(Examples rows, int count) =>
        [.. Enumerable.Range(0, count).Select(k => rows.Take(rows.Count * k / count, (rows.Count * (k + 1) / count) - (rows.Count * k / count)))];

    public static TTransformer Fit<TTransformer, TModel>(PfsoTrainer<TTransformer, TModel> trainer, Examples[] shards)
        where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
        where TModel : class => Fit(trainer, Array.ConvertAll(shards, shard => shard.View()));

    public static TTransformer Fit<TTransformer, TModel>(PfsoTrainer<TTransformer, TModel> trainer, IDataView[] shards)
        where TTransformer : class, ISingleFeaturePredictionTransformer<TModel>
        where TModel : class
    {
        var settings = trainer.Columns.Complete(trainer.Settings, shards[0].Schema) with { MonotoneSlots = trainer.MonotoneIn(shards[0].Schema) };
        var stores = shards.Select((shard, k) => new RowStore(InputColumns.WidthOf(shard.Schema["Features"]), 1 << 30, k)).ToList();
        foreach (var (shard, store) in shards.Zip(stores))
        {
            new RowReader(trainer.Columns, skipsBadRows: true, settings).Read(shard, store);
        }

        stores = stores.ConvertAll(store => Shard.TakeIn(store, settings));
        var fit = ShardedFit.Start(RowSurvey.Pool([.. stores.Select(store => Shard.Survey(store, settings))]), stores.Count, skipped: default, settings);
        var replies = new ShardReply?[stores.Count];
        ShardReply sum;
        do
        {
            var carry = fit.NextCarry();
            replies = [.. stores.Select((store, k) => Shard.Refit(store, settings, fit.Round, carry, replies[k]?.Factor))];
            sum = replies.Aggregate((total, reply) => total! + reply!)!;
            fit = fit.Advance(sum, settings);
        }
        while (!fit.IsDone);

        stores.ForEach(store => store.Dispose());
        var (state, summary) = fit.Conclude(sum, settings);
        return trainer.Conclude(state, summary, shards[0].Schema);
    }
}
