using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>
/// GamPfso for counts, rates and amounts, whose mean is the product of a curve for each feature and a few pairs. It
/// returns a stock tree ensemble, whose terms ml.Model.GetEffects shows as multipliers with their error bars.
/// </summary>
/// <remarks>
/// The input has a Single label and a vector of Single, in which NaN is a missing value. The output adds Score
/// (Single): the mean.
/// </remarks>
/// <example>
/// <code>
/// var model = ml.Regression.Trainers.PoissonGamPfso().Fit(data);
/// Console.WriteLine(ml.Model.GetEffects(model));
/// </code>
/// </example>
public sealed class PoissonGamPfsoTrainer : PfsoTrainer<PoissonTransformer, PoissonModel>
{
    private const string Name = "PoissonGamPfso";

    private readonly Options _options;

    internal PoissonGamPfsoTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, Likelihood.Regression) => _options = options;

    private protected override bool ScoresMean => true;

    private protected override Origin FirstFitOn(DataViewSchema.Column features) =>
        _options.TermNames.FirstFitOn(features);

    private protected override PoissonTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        TreeModel.Poisson(weights, state, Columns, trainSchema);

    /// <summary>
    /// The options of <see cref="PoissonGamPfsoTrainer"/>. Its loss is <see cref="Losses.Poisson"/> by default, or
    /// <see cref="Losses.Gamma"/> or <see cref="Losses.Tweedie"/>.
    /// </summary>
    public sealed record Options : GamPfsoTrainerOptions
    {
        /// <inheritdoc cref="PoissonPfsoTrainer.Options.ExposureColumnName"/>
        public string? ExposureColumnName { get; init; }

        internal override string? ExposureColumn => ExposureColumnName;

        private protected override TrainingSettings Describe(Likelihood likelihood)
        {
            TermNames.Check();
            return new TrainingSettings(new AdditiveMethod(Name), WithLogLink(Loss, Name, "GamPfso"), likelihood);
        }
    }
}
