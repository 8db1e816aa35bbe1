using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The log-loss of RbPfso on the binary tables, beside L-BFGS as it comes and with its L2 tuned.</summary>
internal static class AccuracyReport
{
    public static void Run()
    {
        Markdown.Header("Data", "Rows", "Features", "Stock L-BFGS", "Tuned L-BFGS", "RbPfso", "Over tuned");
        var ratios = new List<double>();
        foreach (var set in DataSets.BinaryTables)
        {
            var rows = DataSets.Load(set);
            var stock = HeldOut.Of(rows, ml => Peers.Lbfgs(ml)).Loss;
            var tuned = HeldOut.Of(rows, (train, _) => TunedLbfgs(train)).Loss;
            var ours = HeldOut.Of(rows, ml => ml.BinaryClassification.Trainers.RbPfso()).Loss;
            ratios.Add(ours / tuned);
            Markdown.Row(
                set, $"{rows.Count:N0}", $"{rows.Width}", $"{stock:F4}", $"{tuned:F4}", $"{ours:F4}", $"{ours / tuned:F3}");
        }

        Markdown.Row("Geometric mean", "", "", "", "", "", $"{ratios.GeometricMean():F3}");
    }

    private static ITransformer TunedLbfgs(Examples train)
    {
        float[] penalties = [0.01f, 0.1f, 1, 10, 100];
        var best = penalties.MinBy(l2 =>
            Scores.CrossValidate(train, ml => Peers.Lbfgs(ml, l2, centred: true), seed: 1, folds: 3).LogLoss);

        return Peers.Lbfgs(new MLContext(0), best, centred: true).Fit(train.View());
    }
}
