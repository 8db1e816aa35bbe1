using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The multiclass RbPfso beside the stock maximum-entropy trainers, and GamPfso beside it and LightGBM.</summary>
internal static class ClassReport
{
    private const int TextWidth = 100_000;
    private const int TextClasses = 20;
    private const int HeldOutTexts = 4000;

    public static void Run()
    {
        var ml = new MLContext(HeldOut.Seed);
        var catalog = ml.MulticlassClassification.Trainers;
        var lbfgs = ml.Transforms.NormalizeMeanVariance("Features").Append(catalog.LbfgsMaximumEntropy());
        Markdown.Header("Data", "Classes", "Features", "Log-loss", "Over L-BFGS", "Fit (ms)", "Time over L-BFGS");
        var ratios = new List<double>();
        foreach (var set in DataSets.MulticlassTables)
        {
            var rows = DataSets.Load(set);
            var folds = Array.ConvertAll(HeldOut.FoldsOf(rows), fold => Keyed(ml, rows, fold));
            var (ours, stock) = (Measure(ml, catalog.RbPfso(), folds), Measure(ml, lbfgs, folds));
            ratios.Add(ours.Loss / stock.Loss);
            Markdown.Row(
                set,
                $"{rows.Y.Distinct().Count()}",
                $"{rows.Width}",
                $"{ours.Loss:F4}",
                $"{ratios[^1]:F3}",
                Markdown.Time(ours.Time),
                $"{ours.Time / stock.Time:F2}");
        }

        Markdown.Row("Geometric mean", "", "", "", $"{ratios.GeometricMean():F3}", "", "");
        Markdown.Header("Texts", "Log-loss", "SDCA's", "Accuracy", "SDCA's", "Fit (ms)", "Time over SDCA");
        foreach (var count in new[] { 5000, 20_000, 80_000 })
        {
            var rows = Texts(count + HeldOutTexts);
            var fold = Keyed(ml, rows, (rows.Take(0, count), rows.Take(count, HeldOutTexts)));
            var (ours, stock) = (Measure(ml, catalog.RbPfso(), [fold]), Measure(ml, catalog.SdcaMaximumEntropy(), [fold]));
            string[] scores = [.. new[] { ours.Loss, stock.Loss, ours.Accuracy, stock.Accuracy }.Select(x => $"{x:F3}")];
            Markdown.Row([$"{count:N0}", .. scores, Markdown.Time(ours.Time), $"{ours.Time / stock.Time:F2}"]);
        }
    }

    public static void RunAdditive()
    {
        var ml = new MLContext(HeldOut.Seed);
        var catalog = ml.MulticlassClassification.Trainers;
        Markdown.Header("Data", "Log-loss", "Over RbPfso", "Over LightGBM", "Fit (ms)", "Time over LightGBM");
        var ratios = new List<(double Linear, double Trees)>();
        foreach (var set in DataSets.MulticlassTables)
        {
            var rows = DataSets.Load(set);
            var folds = Array.ConvertAll(HeldOut.FoldsOf(rows), fold => Keyed(ml, rows, fold));
            var (ours, trees) = (Measure(ml, catalog.GamPfso(), folds), Measure(ml, catalog.LightGbm(), folds));
            ratios.Add((ours.Loss / Measure(ml, catalog.RbPfso(), folds).Loss, ours.Loss / trees.Loss));
            string[] losses = [$"{ours.Loss:F4}", $"{ratios[^1].Linear:F3}", $"{ratios[^1].Trees:F3}"];
            Markdown.Row([set, .. losses, Markdown.Time(ours.Time), $"{ours.Time / trees.Time:F2}"]);
        }

        var means = new[] { ratios.Select(own => own.Linear), ratios.Select(own => own.Trees) }.Select(own => $"{own.GeometricMean():F3}");
        Markdown.Row(["Geometric mean", "", .. means, "", ""]);
    }

    private static (double Loss, double Accuracy, double Time) Measure(
        MLContext ml, IEstimator<ITransformer> trainer, (IDataView Train, IDataView Test)[] folds)
    {
        var metrics = Array.ConvertAll(folds, fold =>
            ml.MulticlassClassification.Evaluate(trainer.Fit(fold.Train).Transform(fold.Test)));

        var time = Timings.Least(3, () => trainer.Fit(folds[0].Train));
        return (metrics.Average(fold => fold.LogLoss), metrics.Average(fold => fold.MicroAccuracy), time);
    }

    private static (IDataView Train, IDataView Test) Keyed(MLContext ml, Examples all, (Examples Train, Examples Test) fold)
    {
        var keys = ml.Transforms.Conversion.MapValueToKey("Label").Fit(all.View());
        return (Timings.Cached(ml, keys.Transform(fold.Train.View())), keys.Transform(fold.Test.View()));
    }

    /// <summary>Forty words with a long tail, of which about six come from a ranking that is the class's own.</summary>
    private static Examples Texts(int count)
    {
        var random = new Random(1);
        float[] labels = [.. Enumerable.Range(0, count).Select(_ => random.Next(TextClasses))];
        int Word(float label)
        {
            var rank = (long)Math.Pow(TextWidth, random.NextDouble());
            return (int)(random.NextDouble() < 0.15 ? ((rank * 7919) + ((long)label * 104_729)) % TextWidth : rank);
        }

        var texts = Array.ConvertAll(labels, label =>
        {
            int[] words = [.. Enumerable.Range(0, 40).Select(_ => Word(label)).Distinct().Order()];
            return new VBuffer<float>(TextWidth, words.Length, [.. words.Select(_ => 1 / MathF.Sqrt(words.Length))], words);
        });

        return new Examples(texts, labels, IsBinary: false);
    }
}
