using System.Diagnostics;
using System.Globalization;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The first Fit of a fresh process, with its compiling, beside that of L-BFGS and its normaliser.</summary>
internal static class FirstCallReport
{
    public const string Child = "first-call-child";

    private const int Runs = 7;

    public static void Run()
    {
        Markdown.Header("Data", "Rows", "Features", "RbPfso (ms)", "L-BFGS (ms)", "Time ratio");
        foreach (var set in new[] { "pima", "spambase", "htru2", "skin" })
        {
            // In turn, so that a noisy spell cannot fall on one alone.
            var runs = Enumerable.Range(0, Runs).Select(_ => (Ours: Start(set, "ours"), Stock: Start(set, "stock"))).ToArray();
            var (ours, stock) = (runs.Select(run => run.Ours).Median(), runs.Select(run => run.Stock).Median());
            var rows = DataSets.Load(set);
            Markdown.Row(set, $"{rows.Count:N0}", $"{rows.Width}", $"{ours:F0}", $"{stock:F0}", $"{ours / stock:F2}");
        }
    }

    /// <summary>The time runs from before the trainer is made, with the rows already in ML.NET's cache.</summary>
    public static void RunChild(string set, string trainer)
    {
        var ml = new MLContext(0);
        var data = Timings.Cached(ml, DataSets.Load(set));
        var clock = Stopwatch.StartNew();
        Action<MLContext, IDataView> fit = trainer == "ours" ? FitOurs : FitStock;
        fit(ml, data);
        Console.WriteLine(clock.Elapsed.TotalMilliseconds);
    }

    private static void FitOurs(MLContext ml, IDataView data) => ml.BinaryClassification.Trainers.RbPfso().Fit(data);

    private static void FitStock(MLContext ml, IDataView data) => ml.Transforms.NormalizeMeanVariance("Features")
        .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
        .Fit(data);

    private static double Start(string set, string trainer)
    {
        var program = typeof(FirstCallReport).Assembly.Location;
        var start = new ProcessStartInfo("dotnet", [program, Child, set, trainer]) { RedirectStandardOutput = true };
        using var process = Process.Start(start)!;
        return double.Parse(process.StandardOutput.ReadToEnd(), CultureInfo.InvariantCulture);
    }
}
