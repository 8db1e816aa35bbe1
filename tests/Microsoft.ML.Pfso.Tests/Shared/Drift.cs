using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Streams of rows whose true weights change.</summary>
internal static class Drift
{
    public static string[] Kinds { get; } = ["none", "slow", "fast", "jumps"];

    /// <summary>The fixed forgetting factors that a learnt one is set beside, as memories in rows.</summary>
    public static double[] Memories { get; } = [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, double.PositiveInfinity];

    /// <summary>The weights keep their size as they wander. A regression's noise is 0.5.</summary>
    public static Examples Rows(string kind, int count, int width, int seed, bool isBinary)
    {
        const int RowsBetweenJumps = 1500;
        var random = new Random(seed);
        var step = kind switch { "slow" => 0.005, "fast" => 0.05, _ => 0 };
        var size = 2.5 / Math.Sqrt(width);
        double Draw() => Normal.Sample(random, 0, 1);
        var weights = new double[width + 1];
        var (x, y) = (new float[count][], new float[count]);
        for (var i = 0; i < count; i++)
        {
            var change = i == 0 || (kind == "jumps" && i % RowsBetweenJumps == 0) ? 1 : step;
            weights = [.. weights.Select(weight => (Math.Sqrt(1 - (change * change)) * weight) + (change * size * Draw()))];
            x[i] = [.. Enumerable.Range(0, width).Select(_ => (float)Draw())];
            var score = Simulated.Score(weights, x[i]);
            y[i] = isBinary ? (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0) : (float)(score + (0.5 * Draw()));
        }

        return new Examples(x, y, isBinary);
    }

    /// <summary>
    /// 1,000 rows, 3,000 in which some features stay within a share of their spread, and 100 in which they are back.
    /// The kind is "one", "all", "far" (one, at 300) or "flag".
    /// </summary>
    public static Examples WithStuckFeature(string kind, double share, double noise, int seed)
    {
        var random = new Random(seed);
        double Draw() => Normal.Sample(random, 0, 1);
        float Value(int slot, bool isStuck) => (float)((kind, slot) switch
        {
            ("flag", 0) => random.NextDouble() < (isStuck ? share / 100 : 0.3) ? 1 : 0,
            ("all", _) or (_, 0) when isStuck => (kind == "far" ? 300 : 0.7) + (share * Draw()),
            _ => Draw(),
        });
        float[][] x = [.. Enumerable.Range(0, 4100).Select(i => Enumerable.Range(0, 3).Select(slot => Value(slot, i is >= 1000 and < 4000)).ToArray())];
        return new Examples(x, Array.ConvertAll(x, row => (float)(Simulated.Score([2, -1, 0.5, 0], row) + (noise * Draw()))), isBinary: false);
    }

    /// <summary>Log-loss for classification, and the squared error for regression.</summary>
    public static double Loss(double score, float label, bool isBinary) =>
        isBinary ? Math.Log(1 + Math.Exp(label > 0 ? -score : score)) : Math.Pow(label - score, 2);

    /// <summary>Each row's prediction before it is learnt. The memory is fixed, or learnt if it is null.</summary>
    public static (UncertainPrediction[] Predictions, OnlineLearner Learner) Follow(Examples rows, double? memory)
    {
        var learner = rows.IsBinary ? OnlineLearner.ForBinaryClassification(rows.Width) : OnlineLearner.ForRegression(rows.Width);
        learner.LearnsForgetting = memory is null;
        var predictions = new UncertainPrediction[rows.Count];
        for (var i = 0; i < rows.Count; i++)
        {
            var row = rows.X[i].GetValues();
            predictions[i] = learner.Predict(row);
            if (memory < double.PositiveInfinity)
            {
                learner.Forget(1 - (1 / memory.Value));
            }

            if (rows.IsBinary)
            {
                learner.Learn(row, rows.Y[i] > 0, rows.Weights?[i] ?? 1);
            }
            else
            {
                learner.Learn(row, rows.Y[i], rows.Weights?[i] ?? 1);
            }
        }

        return (predictions, learner);
    }

    /// <summary>Each batch's mean loss before it is learnt, and the last model. The memory is fixed, or learnt if it is null.</summary>
    public static (double[] Losses, ITransformer Model) FollowBatches(Examples rows, int size, double? memory, string trainer = "RbPfso")
    {
        var ml = new MLContext(0);
        var model = Trainers.Fit(rows.IsBinary ? trainer : $"{trainer}Regression", rows.Take(0, size));
        var losses = new double[(rows.Count / size) - 1];
        for (var b = 0; b < losses.Length; b++)
        {
            var batch = rows.Take((b + 1) * size, size);
            losses[b] = Math.Pow(model.LossOn(batch), rows.IsBinary ? 1 : 2);
            model = memory is { } own
                ? ml.Model.Update(model, batch.View(), Math.Exp(-size / own))
                : ml.Model.Update(model, batch.View(), learnsForgetting: true);
        }

        return (losses, model);
    }

    /// <summary>The mean loss of the online predictions, from some row on.</summary>
    public static double OnlineLoss(Examples rows, double? memory, int from = 100) =>
        Follow(rows, memory).Predictions.Zip(rows.Y, (own, y) => Loss(own.Score, y, rows.IsBinary)).Skip(from).Average();
}
