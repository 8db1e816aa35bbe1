using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>GamPfso on the tables, beside RbPfso and LightGBM, as it comes and tuned.</summary>
internal static class GamReport
{
    private static readonly int[] LeafCounts = [2, 6, 31];
    private static readonly int[] TreeCounts = [40, 100, 300];

    // GamPfso is so far ahead on these that they would carry the means.
    private static readonly string[] Unusual = ["banknote", "meats"];

    public static void Run()
    {
        // The first fits compile what the rest use.
        Array.ForEach(["pima", "concrete", "churn"], set => Measure(set));
        Report("Log-loss", DataSets.BinaryTables);
        Report("RMSE", DataSets.RegressionTables);
    }

    private static void Report(string loss, string[] sets)
    {
        Markdown.Header(
            "Data", loss, "Over RbPfso", "Over LightGBM", "Over tuned", "Fit (ms)", "Time over LightGBM", "Over tuning", "Scoring", "Model (kB)");

        var results = new Dictionary<string, double[]>();
        foreach (var set in sets)
        {
            var (ours, ratios) = Measure(set);
            results.Add(set, ratios);
            string[] cells = [.. ratios.Select(Format)];
            Markdown.Row([set, $"{ours.Loss:G4}", .. cells[..3], Markdown.Time(ours.Milliseconds), .. cells[3..], $"{ours.Model.Saved().Length / 1000:N0}"]);
        }

        string[] medians = [.. Enumerable.Range(0, 6).Select(k => results.Values.Select(ratios => ratios[k]).Median()).Select(Format)];
        Markdown.Row(["Median", "", .. medians[..3], "", .. medians[3..], ""]);
        var usual = results.Where(result => !Unusual.Contains(result.Key)).Select(result => result.Value).ToArray();
        var means = Enumerable.Range(0, 3).Select(k => usual.Select(ratios => ratios[k]).GeometricMean()).Select(Format);
        Markdown.Row([$"Geometric mean without {sets.Intersect(Unusual).Single()}", "", .. means, "", "", "", "", ""]);
    }

    private static string Format(double ratio, int column) => column < 3 ? $"{ratio:F3}" : $"{ratio:F2}";

    private static (HeldOut Ours, double[] Ratios) Measure(string set)
    {
        var rows = DataSets.Load(set);
        var ours = HeldOut.Of(rows, ml =>
            rows.IsBinary ? ml.BinaryClassification.Trainers.GamPfso() : ml.Regression.Trainers.GamPfso());

        var linear = HeldOut.Of(rows, ml =>
            rows.IsBinary ? ml.BinaryClassification.Trainers.RbPfso() : ml.Regression.Trainers.RbPfso());

        var stock = HeldOut.Of(rows, ml =>
            rows.IsBinary ? ml.BinaryClassification.Trainers.LightGbm() : ml.Regression.Trainers.LightGbm());

        var tuned = HeldOut.Of(rows, Tune);
        var all = Timings.Cached(new MLContext(0), rows);
        double Scoring(HeldOut fit) => Timings.Least(2, () => _ = fit.Model.Transform(all).GetColumn<float>("Score").Sum());
        var scorings = Enumerable.Range(0, 5).Select(_ => (Ours: Scoring(ours), Stock: Scoring(stock))).ToArray();
        return (ours,
        [
            ours.Loss / linear.Loss,
            ours.Loss / stock.Loss,
            ours.Loss / tuned.Loss,
            ours.Milliseconds / stock.Milliseconds,
            ours.Milliseconds / tuned.Milliseconds,
            scorings.Min(times => times.Ours) / scorings.Min(times => times.Stock),
        ]);
    }

    /// <summary>LightGBM with the leaves and trees that do best in an inner three-fold cross-validation.</summary>
    private static ITransformer Tune(Examples train, IDataView cached)
    {
        IEstimator<ITransformer> Trainer(MLContext ml, (int Leaves, int Trees) size) => train.IsBinary
            ? ml.BinaryClassification.Trainers.LightGbm("Label", "Features", null, size.Leaves, 10, 0.1, size.Trees)
            : ml.Regression.Trainers.LightGbm("Label", "Features", null, size.Leaves, 10, 0.1, size.Trees);

        var best = LeafCounts.SelectMany(leaves => TreeCounts.Select(trees => (leaves, trees))).MinBy(size =>
        {
            var scores = Scores.CrossValidate(train, ml => Trainer(ml, size), seed: 1, folds: 3);
            return train.IsBinary ? scores.LogLoss : scores.Rmse;
        });

        return Trainer(new MLContext(0), best).Fit(cached);
    }
}
