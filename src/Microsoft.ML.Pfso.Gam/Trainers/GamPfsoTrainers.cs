using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>
/// An additive classifier: a curve for each feature and a few pairs, with nothing to tune. It returns a stock
/// tree ensemble, whose terms ml.Model.GetEffects shows with their error bars.
/// </summary>
/// <remarks>
/// The input has a Boolean label and a vector of Single, in which NaN is a missing value. The output adds Score
/// (Single), Probability (Single, calibrated) and PredictedLabel (Boolean, true when Score is above 0).
/// </remarks>
/// <example>
/// <code>
/// var model = ml.BinaryClassification.Trainers.GamPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetEffects(model));
/// </code>
/// </example>
public sealed class GamPfsoBinaryTrainer : PfsoTrainer<BinaryTransformer, BinaryModel>
{
    private readonly Options _options;

    internal GamPfsoBinaryTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, Likelihood.Binary) => _options = options;

    private protected override Origin FirstFitOn(DataViewSchema.Column features) =>
        _options.TermNames.FirstFitOn(features);

    private protected override BinaryTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        TreeModel.Binary(weights, state, Columns, trainSchema);

    /// <summary>The options of <see cref="GamPfsoBinaryTrainer"/>.</summary>
    public sealed record Options : GamPfsoTrainerOptions;
}

/// <summary>
/// An additive regression: a curve for each feature and a few pairs, with nothing to tune. It returns a stock
/// tree ensemble, whose terms ml.Model.GetEffects shows with their error bars.
/// </summary>
/// <remarks>
/// The input has a Single label and a vector of Single, in which NaN is a missing value. The output adds Score
/// (Single).
/// </remarks>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.GamPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetEffects(model));
/// </code>
/// </example>
public sealed class GamPfsoRegressionTrainer : PfsoTrainer<RegressionTransformer, RegressionModel>
{
    private readonly Options _options;

    internal GamPfsoRegressionTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, Likelihood.Regression) => _options = options;

    private protected override Origin FirstFitOn(DataViewSchema.Column features) =>
        _options.TermNames.FirstFitOn(features);

    private protected override RegressionTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        TreeModel.Regression(weights, state, Columns, trainSchema);

    /// <summary>The options of <see cref="GamPfsoRegressionTrainer"/>.</summary>
    public sealed record Options : GamPfsoTrainerOptions;
}
