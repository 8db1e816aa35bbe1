using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Ten-fold log-loss of RbPfso beside L-BFGS, as it comes and with its L2 tuned.</summary>
internal static class AccuracyReport
{
    public static void Run()
    {
        Markdown.Header("Data", "Rows", "Features", "Stock L-BFGS", "Tuned L-BFGS", "RbPfso", "Over tuned");
        var ratios = DataSets.Binary.Select(set =>
        {
            var rows = DataSets.Load(set);
            var (stock, tuned) = (Scores.CrossValidate(rows, ml => Peers.Lbfgs(ml)).LogLoss, Scores.CrossValidate(rows, Peers.TunedLbfgs).LogLoss);
            var ours = Scores.CrossValidate(rows, ml => ml.BinaryClassification.Trainers.RbPfso()).LogLoss;
            Markdown.Row(set, $"{rows.Count:N0}", $"{rows.Width}", $"{stock:F4}", $"{tuned:F4}", $"{ours:F4}", $"{ours / tuned:F3}");
            return ours / tuned;
        }).ToArray();
        Markdown.Row("Geometric mean", "", "", "", "", "", $"{ratios.GeometricMean():F3}");
    }
}
