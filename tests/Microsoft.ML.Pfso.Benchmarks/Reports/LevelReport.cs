using System.Diagnostics;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Categories with many levels: their time beside SDCA, and their memory under a hard heap limit.</summary>
internal static class LevelReport
{
    public const string Child = "levels-child";

    private const int Rows = 1_000_000;
    private const int Ordinary = 20;

    public static void Run()
    {
        var ml = new MLContext(0);
        var (train, test) = Structured.Lectures(Path.Combine(Repository.DataFolder!, "structured", "lectures.csv")).Folds(5, 0).First();
        var data = Timings.Cached(ml, train);
        var (ours, stock) = (Timings.OfFit(ml.Regression.Trainers.RbPfso(), data), Timings.OfFit(ml.Regression.Trainers.Sdca(), data));
        Markdown.Header("Data", "Rows", "Features", "RbPfso", "SDCA", "Time ratio");
        string Cell((double Time, ITransformer Model) fit) => $"{Markdown.Time(fit.Time)} ms, {fit.Model.LossOn(test):F4}";
        Markdown.Row("lectures", $"{train.Count:N0}", $"{train.Width:N0}", Cell(ours), Cell(stock), $"{ours.Item1 / stock.Item1:F2}");

        Markdown.Header("Label", "Levels", "Time (s)", "Peak working set (MB)", "The offer's weight, for 0.3");
        foreach (var (label, levels) in new[] { ("Number", "10000"), ("Number", "100000"), ("Class", "100000") })
        {
            MemoryReport.Start(1_000_000_000, Child, label, levels);
        }
    }

    public static void RunChild(string label, int levels)
    {
        var isBinary = label == "Class";
        double[] effects = [.. Normal.Samples(new Random(1), 0, 0.6).Take(levels)];
        var y = 0f;
        void Draw(long i, ref VBuffer<float> features)
        {
            var random = new FastRandom(i);
            var row = VBufferEditor.Create(ref features, Ordinary + levels, Ordinary + 1);
            double Even() => (random.Next(1 << 20) + 0.5) / (1 << 20);
            var shop = random.Next(levels);
            var score = effects[shop];
            for (var j = 0; j < Ordinary; j++)
            {
                (row.Indices[j], row.Values[j]) = (j, j == 0 ? shop % 2 : (float)Even() - 0.5f);
                score += 0.3 * row.Values[j];
            }

            (row.Indices[Ordinary], row.Values[Ordinary]) = (Ordinary + shop, 1);
            features = row.Commit();
            y = isBinary ? (Even() < 1 / (1 + Math.Exp(-score)) ? 1 : 0) : (float)Normal.InvCDF(score, 1, Even());
        }

        // A trainer reads a row's features before its label.
        var clock = Stopwatch.StartNew();
        var model = Tests.Trainers.Create(isBinary ? "RbPfso" : "RbPfsoRegression").Fit(new FunctionView(Rows, Ordinary + levels, isBinary, Draw, _ => y));
        var offer = model.Posterior().GetWeights()[0];
        var peak = Process.GetCurrentProcess().PeakWorkingSet64 / 1e6;
        Markdown.Row(label, $"{levels:N0}", $"{clock.Elapsed.TotalSeconds:F1}", $"{peak:F0}", $"{offer.Mean:F3} ± {offer.StandardError:F3}");
    }
}
