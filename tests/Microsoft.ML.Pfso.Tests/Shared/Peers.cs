using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The stock trainers that ours are measured against.</summary>
internal static class Peers
{
    /// <summary>
    /// L-BFGS after NormalizeMeanVariance, with its defaults unless an L2 is given. Dense features are centred too, which
    /// helps it on columns far from zero.
    /// </summary>
    public static IEstimator<ITransformer> Lbfgs(MLContext ml, float? l2 = null, string? weights = null, bool centred = false)
    {
        var options = new LbfgsLogisticRegressionBinaryTrainer.Options { ExampleWeightColumnName = weights, NumberOfThreads = 2 };
        if (l2 is not null)
        {
            (options.L1Regularization, options.L2Regularization) = (0, l2.Value);
        }

        return ml.Transforms.NormalizeMeanVariance("Features", fixZero: !centred).Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression(options));
    }

    /// <summary>L-BFGS on centred features with no L1, and with the L2 that does best in an inner cross-validation.</summary>
    public static ITransformer TunedLbfgs(Examples train)
    {
        // Past 10,000 rows the choice matters little, and a coarser search saves most of the time.
        var (grid, folds) = train.Count > 10_000 ? (new[] { 0.01f, 1, 100 }, 2) : ([1e-3f, 1e-2f, 0.1f, 0.3f, 1, 3, 10, 30, 100], 5);
        var best = grid.MinBy(l2 => Scores.CrossValidate(train, ml => Lbfgs(ml, l2, centred: true), seed: 1, folds).LogLoss);
        return Lbfgs(new MLContext(0), best, centred: true).Fit(train.View());
    }
}
