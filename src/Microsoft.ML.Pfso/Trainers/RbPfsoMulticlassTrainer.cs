using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso;

/// <summary>One softmax model, with nothing to tune, and one posterior over all its classes' weights.</summary>
/// <remarks>
/// The input has a key label and a vector of Single. The output adds Score (a vector of Single: each class's
/// probability) and PredictedLabel (a key).
/// </remarks>
/// <example>
/// <code>
/// var pipeline = ml.Transforms.Conversion.MapValueToKey("Label")
///     .Append(ml.MulticlassClassification.Trainers.RbPfso());
/// var model = pipeline.Fit(data);
/// Console.WriteLine(ml.Model.GetPosterior(model));
/// </code>
/// </example>
public sealed class RbPfsoMulticlassTrainer : PfsoTrainer<MulticlassTransformer, MaximumEntropyModelParameters>
{
    internal RbPfsoMulticlassTrainer(IHostEnvironment environment, Options options)
        : base(environment, options, SoftmaxLikelihood.Unseen)
    {
    }

    private protected override MulticlassTransformer Build(
        double[] weights, PosteriorState state, DataViewSchema trainSchema) =>
        StockModel.Multiclass(weights, state.Classes!.Count, Columns, trainSchema);

    /// <summary>The options of <see cref="RbPfsoMulticlassTrainer"/>.</summary>
    public sealed record Options : PfsoTrainerOptions
    {
        /// <summary>
        /// How much of the covariance to keep. Its size is the classes times one more than the features: by default it
        /// is full up to 640, and it may be up to 2,048. An update keeps the form of its posterior.
        /// </summary>
        public CovarianceForm Covariance { get; init; }

        private protected override TrainingSettings Describe(Likelihood likelihood)
        {
            Require.Defined(Covariance);
            return new TrainingSettings(new RbMethod(), likelihood.DefaultLoss, likelihood) { Form = Covariance };
        }
    }
}
