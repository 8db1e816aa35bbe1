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

        Markdown.Header("Features", "Request to a silo", "Its reply", "Checkpoint", "A shard's stored factor");
        foreach (var rows in new[] { Simulated.Rows(Simulated.Weights(20, 1, 0.4), 50_000, 1), Simulated.Rows(Simulated.Weights(500, 1, 0.1), 5000, 1), Simulated.SparseRows(100_000, 5000, 30, 1) })
        {
            Markdown.Row([$"{rows.Width:N0}", .. BytesOfSecondRound(trainer, rows).Select(bytes => $"{bytes.Length:N0}")]);
        }
    }

    /// <summary>Many wide shards through a client, whose heap DOTNET_GCHeapHardLimit can bound.</summary>
    public static void RunWide()
    {
        const int Count = 200;
        const int Width = 500;
        var ml = new MLContext(0);
        var shards = Shards.Names(Count, rowsEach: 500, width: Width);
        var cluster = LocalCluster.StartAsync(silos: 2).Result;
        var clock = System.Diagnostics.Stopwatch.StartNew();
        var model = ml.BinaryClassification.Trainers.RbPfso().FitAsync(cluster.Client, "benchmark", shards).Result;
        var (seconds, peak) = (clock.Elapsed.TotalSeconds, System.Diagnostics.Process.GetCurrentProcess().PeakWorkingSet64);
        cluster.DisposeAsync().AsTask().Wait();

        var heldOut = Shards.Open(Shards.Names(count: 2, rowsEach: 10_000, firstSeed: Count, width: Width));
        double LogLoss(ITransformer fitted) => ml.BinaryClassification.Evaluate(fitted.Transform(heldOut)).LogLoss;
        var local = ml.BinaryClassification.Trainers.RbPfso().Fit(Shards.Open(shards));
        var summary = ml.Model.GetTrainingSummary(model);
        Markdown.Header("Shards", "Features", "Rows", "Rounds", "Time (s)", "Caller's heap limit (MB)", "Its peak working set (MB)", "Log-loss over one process's");
        Markdown.Row(
            $"{Count}",
            $"{Width}",
            $"{summary.RowsUsed:N0}",
            $"{summary.Passes}",
            $"{seconds:F0}",
            $"{GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20:N0}",
            $"{peak >> 20:N0}",
            $"{LogLoss(model) / LogLoss(local):F4}");
    }

    private static byte[][] BytesOfSecondRound(RbPfsoBinaryTrainer trainer, Examples rows)
    {
        var settings = trainer.Settings;
        using var store = new RowStore(rows.Width, 1 << 30, 0);
        new RowReader(trainer.Columns, skipsBadRows: true, settings).Read(rows.View(), store);
        var first = ShardedFit.Start(Shard.Survey(store, settings), shards: 1, skipped: default, settings);
        var reply = Shard.Refit(store, settings, first.Round, first.NextCarry(), last: null);
        var fit = first.Advance(reply, settings);

        var checkpoint = new Checkpoint(JobSpec.Of(trainer.Columns, settings, true), [new ShardEntry(0, "shard", rows.Count)], [], fit);
        var order = new ShardOrder(checkpoint.Job, checkpoint.Shards, 1, new RefitOrder(checkpoint.NextRound, fit.Round, fit.NextCarry()));
        return [order.ToBytes(), new RefitAnswer(reply).ToBytes(), checkpoint.ToBytes(), new StoredFactor(checkpoint.NextRound, reply.Factor).ToBytes()];
    }
}
