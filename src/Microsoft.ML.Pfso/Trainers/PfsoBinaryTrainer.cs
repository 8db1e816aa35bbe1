using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>A trainer for binary classification.</summary>
/// <remarks>
/// The input has a Boolean label and a vector of Single. The output adds Score (Single), Probability (Single,
/// calibrated) and PredictedLabel (Boolean, true when Score is above 0).
/// </remarks>
public abstract class PfsoBinaryTrainer : PfsoTrainer<BinaryTransformer, BinaryModel>
{
    private protected PfsoBinaryTrainer(IHostEnvironment environment, PfsoTrainerOptions options)
        : base(environment, options, Likelihood.Binary)
    {
    }

    private protected sealed override BinaryTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        StockModel.Binary(weights, state.Calibration?.Offset ?? 0, Columns, trainSchema);
}
