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
        using var cursor = scored.GetRowCursor(scored.Schema.Where(column => column.Name is "Score" or "Probability" or "PredictedLabel"));
        Action? readRow = null;
        List<T> Column<T>(string name)
        {
            var (values, value) = (new List<T>(), default(T)!);
            if (scored.Schema.GetColumnOrNull(name) is { } column)
            {
                var get = cursor.GetGetter<T>(column);
                readRow += () =>
                {
                    get(ref value);
                    values.Add(value);
                };
            }

            return values;
        }

        // One cursor reads all three, so that each row is scored once.
        var (score, probability, predicted) = (Column<float>("Score"), Column<float>("Probability"), Column<bool>("PredictedLabel"));
        while (cursor.MoveNext())
        {
            readRow?.Invoke();
        }

        return new Scores(labels, [.. score], [.. probability], [.. predicted]);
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
