using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Scoring with and without the uncertainty step, at ten features.</summary>
internal static class UncertaintyReport
{
    public static void Run()
    {
        var (ml, rows) = (new MLContext(0), Simulated.Rows(Simulated.Weights(10, 1), 10_000, 1));
        Input[] inputs = [.. Enumerable.Range(0, rows.Count).Select(i => new Input(rows.Row(i)))];
        var model = ml.BinaryClassification.Trainers.RbPfso().Fit(rows.View());
        var withStep = ml.Model.AddUncertainty(model);

        Markdown.Header("Scoring", "Plain (ns a row)", "With all four uncertainty columns", "Ratio");
        Report("PredictionEngine", ByEngine<Plain>(model), ByEngine<Uncertain>(withStep));
        Report("PredictionEngine, saved and loaded", ByEngine<Plain>(model.Reloaded()), ByEngine<Uncertain>(withStep.Reloaded()));
        Report("Transform", ByTransform<Plain>(model), ByTransform<Uncertain>(withStep));

        void Report(string name, Action plain, Action uncertain)
        {
            var times = Timings.InTurn(plain, uncertain);
            Markdown.Row([name, .. times.Select(time => $"{time * 1e6 / inputs.Length:F0}"), $"{times[1] / times[0]:F2}"]);
        }

        Action ByEngine<T>(ITransformer scorer)
            where T : class, new()
        {
            var engine = ml.Model.CreatePredictionEngine<Input, T>(scorer);
            return () => Array.ForEach(inputs, input => engine.Predict(input));
        }

        Action ByTransform<T>(ITransformer scorer)
            where T : class, new()
        {
            var scored = ml.Data.CreateEnumerable<T>(scorer.Transform(ml.Data.LoadFromEnumerable(inputs)), reuseRowObject: true);
            return () => _ = scored.Last();
        }
    }

    private sealed record Input([property: VectorType(10)] float[] Features);

    private class Plain
    {
        public bool PredictedLabel { get; set; }

        public float Score { get; set; }

        public float Probability { get; set; }
    }

    private sealed class Uncertain : Plain
    {
        public float ScoreStandardDeviation { get; set; }

        public float ProbabilityLower { get; set; }

        public float ProbabilityUpper { get; set; }

        public float PosteriorProbability { get; set; }
    }
}
