using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>The whole Fit of the regression RbPfso and of PoissonPfso on long narrow tables, beside the stock trainers.</summary>
internal static class RegressionReport
{
    private const double SlowMilliseconds = 1000;

    public static void Run()
    {
        Markdown.Header("Data", "Trainer", "Rows", "Features", "Time (ms)", "Fastest accurate stock trainer (ms)", "Time ratio", "RMSE over its");
        var (numbers, random) = (Simulated.Rows(Simulated.Weights(10, 1, 0.3), 500_000, 1, isBinary: false, correlation: 0.5), new Random(1));
        Measure("wages", DataSets.Load("wages"), areCounts: false);
        Measure("generated", numbers, areCounts: false);
        Measure("bike", DataSets.Load("bike"), areCounts: true);
        Measure("generated", numbers with { Y = [.. numbers.Y.Select(log => (float)Poisson.Sample(random, Math.Exp(0.3 * log)))] }, areCounts: true);
    }

    private static void Measure(string set, Examples rows, bool areCounts)
    {
        var (ml, (train, test)) = (new MLContext(0), rows.Folds(5, 0).First());
        var (data, catalog) = (Timings.Cached(ml, train), ml.Regression.Trainers);
        var normalise = ml.Transforms.NormalizeMeanVariance("Features");
        var cached = normalise.AppendCacheCheckpoint(ml);
        (string Name, IEstimator<ITransformer> Trainer)[] trainers = areCounts
            ? [("PoissonPfso", catalog.PoissonPfso()), ("L-BFGS", normalise.Append(catalog.LbfgsPoissonRegression()))]
            : [("RbPfso", catalog.RbPfso()), ("SDCA", cached.Append(catalog.Sdca())), ("Online gradient descent", cached.Append(catalog.OnlineGradientDescent()))];

        var models = new ITransformer[trainers.Length];
        var times = Timings.InTurn([.. trainers.Select((own, k) => new Action(() => models[k] = own.Trainer.Fit(data)))], SlowMilliseconds);
        var errors = Array.ConvertAll(models, model => Scores.Of(model, test).Rmse);
        var peer = Enumerable.Range(1, trainers.Length - 1).Where(k => errors[k] <= 1.01 * errors[1..].Min()).MinBy(k => times[k]);
        Markdown.Row(
            set, trainers[0].Name, $"{train.Count:N0}", $"{train.Width}", Markdown.Time(times[0]), $"{trainers[peer].Name}, {Markdown.Time(times[peer])}",
            $"{times[0] / times[peer]:F2}", $"{errors[0] / errors[peer]:F4}");
    }
}
