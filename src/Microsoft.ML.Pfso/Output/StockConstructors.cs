using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso;

/// <summary>
/// ML.NET's internal constructors of models, calibrators and transformers, since none has a public one. Use them
/// inside <see cref="Call"/>. To add one, declare its exact parameters here, optional ones too, and give it a test.
/// </summary>
internal static class StockConstructors
{
    /// <summary>Gives the constructors an environment, and explains the failure if ML.NET lacks one of them.</summary>
    public static T Call<T>(Func<IHostEnvironment, T> construct)
    {
        try
        {
            // A private context keeps the construction out of the user's log, and draws nothing from their seed.
            return construct(new MLContext(seed: 0));
        }
        catch (Exception cause) when (cause is MissingMemberException or TypeLoadException)
        {
            throw new NotSupportedException(
                "This version of Microsoft.ML does not build its models as version 6 does. "
                + $"Update the Pfso packages, or use Microsoft.ML 6. {cause.Message}",
                cause);
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern TrainerInfo Info(
        bool normalization,
        bool calibration,
        bool caching,
        bool supportValid,
        bool supportIncrementalTrain,
        bool supportTest);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern LinearBinaryModelParameters LinearBinary(
        IHostEnvironment environment, in VBuffer<float> weights, float bias, ModelStatisticsBase? statistics);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern LinearRegressionModelParameters LinearRegression(
        IHostEnvironment environment, in VBuffer<float> weights, float bias);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern PoissonRegressionModelParameters PoissonRegression(
        IHostEnvironment environment, in VBuffer<float> weights, float bias);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern MaximumEntropyModelParameters MaximumEntropy(
        IHostEnvironment environment,
        VBuffer<float>[] weights,
        float[] biases,
        int classes,
        int features,
        string[]? labelNames,
        ModelStatisticsBase? statistics);

    /// <summary>The calibrator that computes 1 / (1 + exp(slope × score + offset)).</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    public static extern PlattCalibrator Platt(IHostEnvironment environment, double slope, double offset);

    /// <summary>
    /// A model joined to its calibrator. The runtime matches a generic type's constructor only from a class with the
    /// same type parameters and constraints.
    /// </summary>
    public static class Calibrated<TModel, TCalibrator>
        where TModel : class
        where TCalibrator : class, ICalibrator
    {
        /// <summary>
        /// The pair that stock linear trainers return. Its type is internal, so cast it to
        /// <see cref="CalibratedModelParametersBase{TSubModel, TCalibrator}"/>.
        /// </summary>
        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        [return: UnsafeAccessorType(
            "Microsoft.ML.Calibrators.ParameterMixingCalibratedModelParameters`2[[!0],[!1]], Microsoft.ML.Data")]
        public static extern object ParameterMixing(IHostEnvironment environment, TModel model, TCalibrator calibrator);

        /// <summary>The same for the pair that stock tree trainers return.</summary>
        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        [return: UnsafeAccessorType(
            "Microsoft.ML.Calibrators.FeatureWeightsCalibratedModelParameters`2[[!0],[!1]], Microsoft.ML.Data")]
        public static extern object FeatureWeights(IHostEnvironment environment, TModel model, TCalibrator calibrator);
    }

    /// <summary>The transformer of each task, around any model.</summary>
    public static class Transformer<TModel>
        where TModel : class
    {
        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        public static extern BinaryPredictionTransformer<TModel> Binary(
            IHostEnvironment environment,
            TModel model,
            DataViewSchema trainSchema,
            string featureColumn,
            float threshold,
            string thresholdColumn);

        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        public static extern RegressionPredictionTransformer<TModel> Regression(
            IHostEnvironment environment, TModel model, DataViewSchema trainSchema, string featureColumn);

        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        public static extern MulticlassPredictionTransformer<TModel> Multiclass(
            IHostEnvironment environment,
            TModel model,
            DataViewSchema trainSchema,
            string featureColumn,
            string labelColumn,
            string scoreColumn,
            string predictedLabelColumn);
    }
}
