using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>What one row of ten features costs to learn, beside a PredictionEngine's prediction.</summary>
internal static class OnlineReport
{
    private const int Width = 10;
    private const int RowCount = 10_000;

    public static void Run()
    {
        Markdown.Header("Loss", "Prediction (ns)", "Learning a row (ns)", "Ratio", "With LearnsForgetting, over that", "Loss over one fit's", "Update (µs)");
        foreach (var isBinary in new[] { true, false })
        {
            var (ml, truth) = (new MLContext(0), Simulated.Weights(Width, 1, 0.5));
            var (rows, test) = (Simulated.Rows(truth, RowCount, 1, isBinary), Simulated.Rows(truth, RowCount, 2, isBinary));
            Input[] inputs = [.. Enumerable.Range(0, RowCount).Select(i => new Input(rows.Row(i)))];
            IEstimator<ITransformer> trainer = isBinary ? ml.BinaryClassification.Trainers.RbPfso() : ml.Regression.Trainers.RbPfso();
            var model = trainer.Fit(rows.View());
            using var engine = ml.Model.CreatePredictionEngine<Input, Output>(model);

            OnlineLearner learner = null!;
            var times = Timings.InTurn(() => Array.ForEach(inputs, input => engine.Predict(input)), () => learner = Learn(inputs, rows), () => Learn(inputs, rows, learnsForgetting: true));
            var oneRow = rows.Take(0, 1).View();
            var update = Timings.Median(() => ml.Model.Update(model, oneRow));
            double LossOf(ITransformer fitted) => isBinary ? Scores.Of(fitted, test).LogLoss : Scores.Of(fitted, test).Rmse;
            Markdown.Row(
                isBinary ? "Logistic" : "Squared",
                $"{times[0] * 1e6 / RowCount:F0}",
                $"{times[1] * 1e6 / RowCount:F0}",
                $"{times[1] / times[0]:F1}",
                $"{times[2] / times[1]:F1}",
                $"{LossOf(ml.Model.CreateModel(learner)) / LossOf(model):F4}",
                $"{1000 * update:F0}");
        }
    }

    private static OnlineLearner Learn(Input[] inputs, Examples rows, bool learnsForgetting = false)
    {
        var learner = rows.IsBinary ? OnlineLearner.ForBinaryClassification(Width) : OnlineLearner.ForRegression(Width);
        learner.LearnsForgetting = learnsForgetting;
        for (var i = 0; i < inputs.Length; i++)
        {
            if (rows.IsBinary)
            {
                learner.Learn(inputs[i].Features, rows.Y[i] > 0);
            }
            else
            {
                learner.Learn(inputs[i].Features, rows.Y[i]);
            }
        }

        return learner;
    }

    private sealed record Input([property: VectorType(Width)] float[] Features);

    private sealed class Output
    {
        public float Score { get; set; }
    }
}
