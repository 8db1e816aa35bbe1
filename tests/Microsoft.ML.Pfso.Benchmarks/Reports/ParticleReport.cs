using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The particle trainers beside L-BFGS, and the printed schedule beside its plain version.</summary>
internal static class ParticleReport
{
    private const string Dense = "generated, dense";

    public static void Run()
    {
        Markdown.Header("Data", "Features", "Peer (ms)", "KsPfso (ms)", "Ratio", "RpPfso (ms)", "Ratio");
        foreach (var set in new[] { "skin", "htru2", "spambase", Dense })
        {
            var (ml, rows) = (new MLContext(0), set == Dense ? Simulated.Rows(Simulated.Weights(500, 1, 0.1), 8000, 1, correlation: 0.5) : DataSets.Load(set));
            var (data, trainers) = (Timings.Cached(ml, rows), ml.BinaryClassification.Trainers);
            var lbfgs = ml.Transforms.NormalizeMeanVariance("Features").Append(trainers.LbfgsLogisticRegression());
            IEstimator<ITransformer>[] all = [set == Dense ? trainers.RbPfso() : lbfgs, trainers.KsPfso(), trainers.RpPfso()];
            var times = Timings.InTurn([.. all.Select(trainer => new Action(() => trainer.Fit(data)))]);
            var (peer, ks, rp) = (times[0], times[1], times[2]);
            Markdown.Row(
                set, $"{rows.Width}", $"{(set == Dense ? "RbPfso" : "L-BFGS")}, {Markdown.Time(peer)}", Markdown.Time(ks), $"{ks / peer:F2}", Markdown.Time(rp), $"{rp / peer:F2}");
        }

        Markdown.Header("Log-loss over RbPfso's", "Geometric mean", "Worst set", "Least effective share", "Median effective share");
        foreach (var name in new[] { "KsPfso", "RpPfso" })
        {
            var sets = Array.ConvertAll(DataSets.BinaryTables, set => Compare(name, set));
            var (worst, least) = (sets.MaxBy(own => own.Ratio), sets.MinBy(own => own.Share));
            Markdown.Row(
                name, $"{sets.Select(own => own.Ratio).GeometricMean():F4}", $"{worst.Ratio:F4} ({worst.Set})", $"{least.Share:F2} ({least.Set})", $"{sets.Select(own => own.Share).Median():F2}");
        }

        Markdown.Header("Weights", "Plain (ns a particle and row)", "Vectorised", "Speed-up");
        foreach (var width in new[] { 3, 8 })
        {
            var rows = Simulated.Rows(Simulated.Weights(width, 1), 50, 1);
            var steps = Enumerable.Range(0, rows.Count).Select(i => (X: ClosedForm.Inputs(rows, i), Y: (2.0 * rows.Y[i]) - 1)).ToList();
            var plain = Timings.Median(() =>
            {
                var filter = new PlainKsPfso(width + 1, 4000, (score, y) => Losses.Logistic.Evaluate(score, y) / 0.25, seed: 1);
                steps.ForEach(step => filter.Step(step.X, step.Y));
            });
            var fast = Timings.Median(() =>
            {
                var filter = Optimizer.KsPfso(ParametricModel.Linear, Losses.Logistic, new double[width + 1], new() { Temperature = 0.25, Particles = ParticleOptions.Paper });
                steps.ForEach(step => filter.Step(step.X, step.Y));
            });
            var nanoseconds = 1e6 / 4000 / rows.Count;
            Markdown.Row($"{width + 1}", $"{plain * nanoseconds:F0}", $"{fast * nanoseconds:F0}", $"{plain / fast:F1}");
        }
    }

    private static (string Set, double Ratio, double Share) Compare(string trainer, string set)
    {
        var folds = HeldOut.FoldsOf(DataSets.Load(set));
        var models = Array.ConvertAll(folds, fold => Tests.Trainers.Fit(trainer, fold.Train));
        var loss = models.Zip(folds, (model, fold) => model.LossOn(fold.Test)).Average();
        var share = models.Select(model => model.Summary()).Average(summary => summary.EffectiveSampleSize / summary.ParticleCount);
        return (set, loss / folds.Average(fold => Tests.Trainers.Fit("RbPfso", fold.Train).LossOn(fold.Test)), share!.Value);
    }
}
