namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>What training on the 0-1 loss, and on costs, gains over the logistic loss.</summary>
internal static class LossReport
{
    public static void Run()
    {
        Markdown.Header("Data", "RbPfso, logistic", "RbPfso, 0-1", "RpPfso, logistic", "RpPfso, 0-1");
        foreach (var set in DataSets.Binary)
        {
            // RpPfso takes many seconds a fit on wide data.
            var rows = DataSets.Load(set);
            string Error(Func<BinaryClassificationCatalog.BinaryClassificationTrainers, IEstimator<ITransformer>> trainer) =>
                $"{Scores.CrossValidate(rows, ml => trainer(ml.BinaryClassification.Trainers), HeldOut.Seed, folds: rows.Width > 50 ? 3 : 10).Error:F4}";
            Markdown.Row(set, Error(t => t.RbPfso()), Error(t => t.RbPfso(loss: Losses.ZeroOne)), Error(t => t.RpPfso()), Error(t => t.RpPfso(loss: Losses.ZeroOne)));
        }

        Markdown.Header("Data", "L-BFGS with weights", "RbPfso, cost-sensitive", "RbPfso, logistic with weights");
        foreach (var set in new[] { "bank-additional", "bank-comma-bom" })
        {
            var rows = DataSets.Load(set);
            rows = rows with { Weights = [.. rows.Y.Select(y => y > 0 ? 10f : 1)] };
            string Cost(Func<MLContext, IEstimator<ITransformer>> trainer) => $"{Enumerable.Range(HeldOut.Seed, 5).Average(seed => Scores.CrossValidate(rows, trainer, seed).Cost(1, 10)):F4}";
            Markdown.Row(
                set,
                Cost(ml => Peers.Lbfgs(ml, weights: "Weight")),
                Cost(ml => ml.BinaryClassification.Trainers.RbPfso(loss: Losses.CostSensitive(1, 10))),
                Cost(ml => ml.BinaryClassification.Trainers.RbPfso(exampleWeightColumnName: "Weight")));
        }
    }
}
