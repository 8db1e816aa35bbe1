using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>GamPfso on the tables, beside RbPfso and LightGBM, as it comes and tuned.</summary>
internal static class GamReport
{
    private static readonly int[] LeafCounts = [2, 6, 31];
    private static readonly int[] TreeCounts = [40, 100, 300];

    public static void Run()
    {
        // The first fits compile what the rest use.
        Array.ForEach(["pima", "concrete"], set => Measure(set));
        Report("Log-loss", DataSets.BinaryTables);
        Report("RMSE", DataSets.RegressionTables);
    }

    private static void Report(string loss, string[] sets)
    {
        Markdown.Header(
            "Data", loss, "Over RbPfso", "Over LightGBM", "Over tuned", "Fit (ms)", "Time over LightGBM", "Over tuning", "Scoring");

        var results = new List<double[]>();
        foreach (var set in sets)
        {
            var (ours, ratios) = Measure(set);
            results.Add(ratios);
            string[] cells = [.. ratios.Select(Format)];
            Markdown.Row([set, $"{ours.Loss:G4}", .. cells[..3], Markdown.Time(ours.Milliseconds), .. cells[3..]]);
        }

        var losses = Enumerable.Range(0, 3).Select(k => results.Select(ratios => ratios[k]).GeometricMean());
        var times = Enumerable.Range(3, 3).Select(k => results.Select(ratios => ratios[k]).Median());
        string[] middles = [.. losses.Concat(times).Select(Format)];
        Markdown.Row(["Geometric mean; median", "", .. middles[..3], "", .. middles[3..]]);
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
        double Scoring(HeldOut fit) => Timings.Least(5, () => _ = fit.Model.Transform(all).GetColumn<float>("Score").Sum());
        return (ours,
        [
            ours.Loss / linear.Loss,
            ours.Loss / stock.Loss,
            ours.Loss / tuned.Loss,
            ours.Milliseconds / stock.Milliseconds,
            ours.Milliseconds / tuned.Milliseconds,
            Scoring(ours) / Scoring(stock),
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
