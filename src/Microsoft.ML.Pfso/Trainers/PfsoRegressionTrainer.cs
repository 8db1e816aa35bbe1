using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso;

/// <summary>A trainer for linear regression, which learns the scale of the noise.</summary>
/// <remarks>The input has a Single label and a vector of Single. The output adds Score (Single).</remarks>
public abstract class PfsoRegressionTrainer : PfsoTrainer<RegressionTransformer, LinearRegressionModelParameters>
{
    private protected PfsoRegressionTrainer(IHostEnvironment environment, PfsoTrainerOptions options)
        : base(environment, options, Likelihood.Regression)
    {
    }

    private protected sealed override RegressionTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        StockModel.Regression(weights, Columns, trainSchema);
}
