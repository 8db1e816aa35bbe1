using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A model's outputs on held-out rows, and the metrics of them.</summary>
internal sealed record Scores(float[] Labels, float[] Score, float[] Probability, bool[] Predicted)
{
    public double Error => Cost(1, 1);

    /// <summary>In nats. Probabilities stop 1e-15 short of 0 and 1, so that one wild row cannot make it infinite.</summary>
    public double LogLoss => Labels.Zip(Probability, (y, p) => -Math.Log(Math.Max(y > 0 ? p : 1.0 - p, 1e-15))).Average();

    public double Rmse => Math.Sqrt(Labels.Zip(Score, (y, s) => Math.Pow((double)y - s, 2)).Average());

    public double ShareBelowScore => Labels.Zip(Score, (y, s) => y <= s ? 1.0 : 0).Average();

    public double Auc
    {
        get
        {
            var positives = Labels.Count(y => y > 0);
            var ranks = Labels.Zip(Score).OrderBy(pair => pair.Second).Select((pair, rank) => pair.First > 0 ? rank + 1.0 : 0).Sum();
            return (ranks - (positives * (positives + 1.0) / 2)) / positives / (Labels.Length - positives);
        }
    }

    public static Scores Of(ITransformer model, Examples test) => Of(model, test.View(), test.Y);

    public static Scores Of(ITransformer model, IDataView test, float[] labels)
    {
        var scored = model.Transform(test);
        T[] Column<T>(string name) => scored.Schema.GetColumnOrNull(name) is null ? [] : [.. scored.GetColumn<T>(name)];
        return new Scores(labels, Column<float>("Score"), Column<float>("Probability"), Column<bool>("PredictedLabel"));
    }

    /// <summary>The held-out outputs of all the folds together.</summary>
    public static Scores CrossValidate(Examples rows, Func<MLContext, IEstimator<ITransformer>> trainer, int seed = 0, int folds = 10) =>
        CrossValidate(rows, train => trainer(new MLContext(seed)).Fit(train.View()), seed, folds);

    public static Scores CrossValidate(Examples rows, Func<Examples, ITransformer> fit, int seed = 0, int folds = 10)
    {
        var parts = rows.Folds(folds, seed).Select(fold => Of(fit(fold.Train), fold.Test)).ToArray();
        return new Scores([.. parts.SelectMany(p => p.Labels)], [.. parts.SelectMany(p => p.Score)], [.. parts.SelectMany(p => p.Probability)], [.. parts.SelectMany(p => p.Predicted)]);
    }

    public double Cost(double falsePositive, double falseNegative) =>
        Labels.Zip(Predicted, (y, predicted) => (y > 0) == predicted ? 0 : predicted ? falsePositive : falseNegative).Average();
}
