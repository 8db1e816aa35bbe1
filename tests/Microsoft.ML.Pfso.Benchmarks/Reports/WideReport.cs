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

        Markdown.Header("Data", "Rows", "Features", "RbPfso", "Stock trainer", "Time ratio");
        foreach (var (name, rows) in new[]
        {
            ("yelp", DataSets.Load("yelp")),
            ("musk1", DataSets.Load("musk1")),
            ("generated, dense", Simulated.Rows(Simulated.Weights(500, 1, 0.1), 10_000, 1, correlation: 0.5)),
            ("generated, correlated", Embeddings(384)),
            ("generated, correlated", Embeddings(768)),
            ("generated, correlated", Embeddings(1536)),
            ("generated, sparse", Simulated.SparseRows(1_000_000, 125_000, 30, 1)),
        })
        {
            var ((train, test), ml) = (rows.Folds(5, 0).First(), new MLContext(0));
            var (data, trainers) = (Timings.Cached(ml, train), ml.BinaryClassification.Trainers);
            (double Time, double LogLoss) Fit(IEstimator<ITransformer> trainer)
            {
                var (time, model) = Timings.OfFit(trainer, data);
                return (time, Scores.Of(model, test).LogLoss);
            }

            var isSparse = !rows.X[0].IsDense;
            IEstimator<ITransformer> peer = isSparse ? trainers.SdcaLogisticRegression() : trainers.LbfgsLogisticRegression();
            var (ours, stock) = (Fit(trainers.RbPfso()), Fit(name == "musk1" ? ml.Transforms.NormalizeMeanVariance("Features").Append(peer) : peer));
            Markdown.Row(
                name,
                $"{train.Count:N0}",
                $"{train.Width:N0}",
                $"{Markdown.Time(ours.Time)} ms, {ours.LogLoss:F4}",
                $"{(isSparse ? "SDCA" : "L-BFGS")}: {Markdown.Time(stock.Time)} ms, {stock.LogLoss:F4}",
                $"{ours.Time / stock.Time:F2}");
        }
    }

    /// <summary>Enough rows that 10,000 are trained on. Neighbouring features have a correlation of 0.9.</summary>
    private static Examples Embeddings(int width) =>
        Simulated.Rows(Simulated.Weights(width, 1, 2 / Math.Sqrt(width)), 12_500, 1, correlation: 0.9);
}
