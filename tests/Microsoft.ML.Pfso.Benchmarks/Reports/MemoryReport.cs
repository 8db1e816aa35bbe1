using System.Diagnostics;
using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Peak memory, each case in a process of its own under a hard heap limit.</summary>
internal static class MemoryReport
{
    public const string Child = "memory-child";

    public static void Run()
    {
        Markdown.Header("Sorted rows", "Heap limit (MB)", "Peak working set (MB)", "Time (s)", "Log-loss over L-BFGS");
        Start(400_000_000, Child, "20000000");
        Start(400_000_000, Child, "200000000");
        Markdown.Header("Sparse features", "Rows", "Rows' size (MB)", "Peak working set above that before Fit (MB)", "Heap limit (MB)");
        Start(200_000_000, Child, "sparse");
    }

    public static void RunChild(string[] arguments)
    {
        var ml = new MLContext(0);
        var trainer = ml.BinaryClassification.Trainers.RbPfso();
        var limit = $"{GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1e6:F0}";
        static double Peak() => Process.GetCurrentProcess().PeakWorkingSet64 / 1e6;
        if (arguments[0] == "sparse")
        {
            var rows = Simulated.SparseRows(1_000_000, 50_000, 30, 1);
            trainer.Fit(Simulated.SparseRows(1000, 100, 30, 1).View());
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            var before = Environment.WorkingSet / 1e6;
            trainer.Fit(rows.View());
            Markdown.Row($"{rows.Width:N0}", $"{rows.Count:N0}", $"{rows.X.Sum(row => 8.0 * row.GetValues().Length) / 1e6:F0}", $"{Peak() - before:F0}", limit);
            return;
        }

        var (count, clock) = (long.Parse(arguments[0], CultureInfo.InvariantCulture), Stopwatch.StartNew());
        var model = trainer.Fit(Simulated.SortedStream(count, 10));
        var (seconds, peak) = (clock.Elapsed.TotalSeconds, Peak());

        var test = Simulated.SortedStream(500_000, 10, seed: 1);
        var peer = Peers.Lbfgs(ml).Fit(ml.Data.ShuffleRows(Simulated.SortedStream(500_000, 10, seed: 2)));
        double LogLoss(ITransformer fitted) => Scores.Of(fitted, test, [.. test.GetColumn<bool>("Label").Select(label => label ? 1f : 0)]).LogLoss;
        Markdown.Row($"{ml.Model.GetPosterior(model).RowsSeen:N0}", limit, $"{peak:F0}", $"{seconds:F0}", $"{LogLoss(model) / LogLoss(peer):F4}");
    }

    /// <summary>Runs this program again with some arguments.</summary>
    public static void Start(long heapLimit, params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", [typeof(MemoryReport).Assembly.Location, .. arguments]) { Environment = { ["DOTNET_GCHeapHardLimit"] = $"{heapLimit:X}" } };
        using var process = Process.Start(start)!;
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"The case '{string.Join(' ', arguments)}' failed.");
        }
    }
}
