using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One softmax model in which each class has a curve for each feature and a few pairs, with nothing to tune. It
/// returns stock tree ensembles, whose terms ml.Model.GetEffects shows by class with their error bars.
/// </summary>
/// <remarks>
/// The input has a key label and a vector of Single, in which NaN is a missing value. The output adds Score (a vector
/// of Single: each class's probability) and PredictedLabel (a key).
/// </remarks>
/// <example>
/// <code>
/// var pipeline = ml.Transforms.Conversion.MapValueToKey("Label")
///     .Append(ml.MulticlassClassification.Trainers.GamPfso());
/// var model = pipeline.Fit(data);
/// Console.WriteLine(ml.Model.GetEffects(model));
/// </code>
/// </example>
public sealed class GamPfsoMulticlassTrainer : PfsoTrainer<MulticlassTransformer, MulticlassModel>
{
    private readonly Options _options;

    internal GamPfsoMulticlassTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, SoftmaxLikelihood.Unseen) => _options = options;

    private protected override Origin FirstFitOn(DataViewSchema.Column features) =>
        _options.TermNames.FirstFitOn(features);

    private protected override MulticlassTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        TreeModel.Multiclass(weights, state, Columns, trainSchema);

    /// <summary>The options of <see cref="GamPfsoMulticlassTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        /// <inheritdoc cref="GamPfsoTrainerOptions.MaximumNumberOfPairs"/>
        public int? MaximumNumberOfPairs { get; init; }

        /// <inheritdoc cref="GamPfsoTrainerOptions.StraightSlots"/>
        public IReadOnlyList<string> StraightSlots { get; init; } = [];

        /// <inheritdoc cref="GamPfsoTrainerOptions.Pairs"/>
        public IReadOnlyList<(string First, string Second)> Pairs { get; init; } = [];

        internal TermNames TermNames => new(MaximumNumberOfPairs, StraightSlots, Pairs);

        private protected override TrainingSettings Describe(Likelihood likelihood)
        {
            TermNames.Check();
            return new TrainingSettings(new AdditiveMethod(), likelihood.DefaultLoss, likelihood);
        }
    }
}
