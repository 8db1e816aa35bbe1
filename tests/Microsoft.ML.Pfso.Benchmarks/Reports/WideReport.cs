namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Text and other wide data, where RbPfso's work on the covariance costs most.</summary>
internal static class WideReport
{
    public static void Run()
    {
        Markdown.Header("Data", "Features", "SDCA's AUC", "RbPfso's AUC");
        foreach (var set in new[] { "yelp", "wikipedia" })
        {
            var rows = DataSets.Load(set);
            string Auc(Func<MLContext, IEstimator<ITransformer>> trainer) =>
                $"{Enumerable.Range(0, 3).SelectMany(seed => rows.Folds(10, seed).Select(fold => Scores.Of(trainer(new MLContext(seed)).Fit(fold.Train.View()), fold.Test).Auc)).Average():F3}";
            Markdown.Row(set, $"{rows.Width:N0}", Auc(ml => ml.BinaryClassification.Trainers.SdcaLogisticRegression()), Auc(ml => ml.BinaryClassification.Trainers.RbPfso()));
        }

        Markdown.Header("Data", "Rows", "Features", "RbPfso", "L-BFGS", "SDCA");
        foreach (var (name, rows) in new[]
        {
            ("yelp", DataSets.Load("yelp")),
            ("musk1", DataSets.Load("musk1")),
            ("generated, dense", Simulated.Rows(Simulated.Weights(500, 1, 0.1), 10_000, 1, correlation: 0.5)),
            ("generated, sparse", Simulated.SparseRows(1_000_000, 125_000, 30, 1)),
        })
        {
            var ((train, test), ml) = (rows.Folds(5, 0).First(), new MLContext(0));
            var (data, trainers) = (Timings.Cached(ml, train), ml.BinaryClassification.Trainers);
            string Fit(IEstimator<ITransformer> trainer) => Timings.OfFit(trainer, data) is var (time, model) ? $"{Markdown.Time(time)} ms, {Scores.Of(model, test).LogLoss:F4}" : "";
            string Stock(IEstimator<ITransformer> trainer) => Fit(name == "musk1" ? ml.Transforms.NormalizeMeanVariance("Features").AppendCacheCheckpoint(ml).Append(trainer) : trainer);
            Markdown.Row(name, $"{train.Count:N0}", $"{train.Width:N0}", Fit(trainers.RbPfso()), Stock(trainers.LbfgsLogisticRegression()), Stock(trainers.SdcaLogisticRegression()));
        }
    }
}
