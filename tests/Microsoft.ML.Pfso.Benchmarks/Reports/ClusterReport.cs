using Cluster;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>One silo process against two, each with one thread, and the bytes that a round sends.</summary>
internal static class ClusterReport
{
    public static void Run()
    {
        var trainer = new MLContext(0).BinaryClassification.Trainers.RbPfso();
        var shards = Shards.Names(count: 8, rowsEach: 500_000);
        LocalCluster[] clusters = [LocalCluster.StartAsync(silos: 1).Result, LocalCluster.StartAsync(silos: 2).Result];
        ITransformer model = null!;
        var times = Timings.InTurn([.. clusters.Select(cluster => new Action(() => model = trainer.FitAsync(cluster.Client, "benchmark", shards).Result))]);
        Array.ForEach(clusters, cluster => cluster.DisposeAsync().AsTask().Wait());
        var summary = new MLContext().Model.GetTrainingSummary(model);
        Markdown.Header("Rows", "Rounds", "One silo (ms)", "Two silos (ms)", "Speed-up");
        Markdown.Row([$"{summary.RowsUsed:N0}", $"{summary.Passes}", .. times.Select(Markdown.Time), $"{times[0] / times[1]:F2}"]);

        Markdown.Header("Features", "Request (bytes)", "Reply (bytes)");
        foreach (var rows in new[] { Simulated.Rows(Simulated.Weights(20, 1, 0.4), 50_000, 1), Simulated.Rows(Simulated.Weights(500, 1, 0.1), 5000, 1), Simulated.SparseRows(100_000, 5000, 30, 1) })
        {
            using var store = new RowStore(rows.Width, 1 << 30, 0);
            new RowReader(trainer.Columns, skipsBadRows: true, trainer.Settings).Read(rows.View(), store);
            var fit = ShardedFit.Start([Shard.Survey(store, trainer.Settings)], 0, trainer.Settings);
            var request = new ShardRequest(JobSpec.Of(trainer.Columns, trainer.Settings, true), "shard", 1, false, (fit.Round, fit.Factors[0], rows.Count));
            var reply = Shard.Refit(store, trainer.Settings, fit.Round, fit.Factors[0]);
            Markdown.Row($"{rows.Width:N0}", $"{request.ToBytes().Length:N0}", $"{Payload.Write(ShardRequest.ReplyTag, writer => writer.Write(reply)).Length:N0}");
        }
    }
}
