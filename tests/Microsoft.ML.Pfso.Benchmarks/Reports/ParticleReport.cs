namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The particle trainers beside L-BFGS, and the printed schedule beside its plain version.</summary>
internal static class ParticleReport
{
    public static void Run()
    {
        Markdown.Header("Data", "Features", "L-BFGS (ms)", "KsPfso (ms)", "Ratio", "RpPfso (ms)", "Ratio");
        foreach (var set in new[] { "skin", "htru2", "spambase" })
        {
            var (ml, rows) = (new MLContext(0), DataSets.Load(set));
            var (data, trainers) = (Timings.Cached(ml, rows), ml.BinaryClassification.Trainers);
            var peer = Timings.OfFit(ml.Transforms.NormalizeMeanVariance("Features").Append(trainers.LbfgsLogisticRegression()), data).Milliseconds;
            var (ks, rp) = (Timings.OfFit(trainers.KsPfso(), data).Milliseconds, Timings.OfFit(trainers.RpPfso(), data).Milliseconds);
            Markdown.Row(set, $"{rows.Width}", Markdown.Time(peer), Markdown.Time(ks), $"{ks / peer:F2}", Markdown.Time(rp), $"{rp / peer:F2}");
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
}
