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
}
