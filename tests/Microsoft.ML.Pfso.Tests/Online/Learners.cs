namespace Microsoft.ML.Pfso.Tests;

/// <summary>Feeds rows to an <see cref="OnlineLearner"/>, and scores it.</summary>
internal static class Learners
{
    public static double[] Truth { get; } = [1, -0.7, 0.5, 0.3, 0, -0.4];

    public static Examples Rows(int count, int seed, bool isBinary) => Simulated.Rows(Truth, count, seed, isBinary);

    public static OnlineLearner Empty(int width, bool isBinary) =>
        isBinary ? OnlineLearner.ForBinaryClassification(width) : OnlineLearner.ForRegression(width);

    public static OnlineLearner Of(Examples rows) => Empty(rows.Width, rows.IsBinary).Learn(rows);

    public static string Trainer(bool isBinary) => isBinary ? "RbPfso" : "RbPfsoRegression";

    public static ITransformer Batch(Examples rows) => Trainers.Fit(Trainer(rows.IsBinary), rows);

    public static OnlineLearner Learn(this OnlineLearner learner, Examples rows, double forgetting = 1)
    {
        for (var i = 0; i < rows.Count; i++)
        {
            if (forgetting < 1)
            {
                learner.Forget(forgetting);
            }

            learner.Learn(rows.X[i].GetValues(), rows.Y[i], rows.Weights?[i] ?? 1, rows.IsBinary);
        }

        return learner;
    }

    public static void Learn(this OnlineLearner learner, ReadOnlySpan<float> row, float label, double weight, bool isBinary)
    {
        if (isBinary)
        {
            learner.Learn(row, label > 0, weight);
        }
        else
        {
            learner.Learn(row, label, weight);
        }
    }

    public static UncertainPrediction[] Predict(this OnlineLearner learner, Examples rows) =>
        Array.ConvertAll(rows.X, row => learner.Predict(row.GetValues()));

    /// <summary>Log-loss for classification, and the mean squared error for regression.</summary>
    public static double LossOn(this OnlineLearner learner, Examples rows) =>
        LossOf(learner.Predict(rows).Select(prediction => prediction.Score), rows);

    /// <summary>The same loss for a stock model.</summary>
    public static double LossOf(ITransformer model, Examples rows) =>
        LossOf(Scores.Of(model, rows).Score.Select(score => (double)score), rows);

    public static double[] Weights(this OnlineLearner learner) =>
        [.. learner.GetPosterior().GetWeights().Select(weight => weight.Mean)];

    private static double LossOf(IEnumerable<double> scores, Examples rows) => scores
        .Zip(rows.Y, (score, y) => rows.IsBinary ? Math.Log(1 + Math.Exp(y > 0 ? -score : score)) : Math.Pow(y - score, 2))
        .Average();
}
