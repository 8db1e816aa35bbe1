using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using static Microsoft.ML.Pfso.StockConstructors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Makes a stock transformer that holds our weights, since ML.NET cannot save a custom one. Each is put together as
/// a stock trainer would do it, from <see cref="StockConstructors"/>.
/// </summary>
internal static class StockModel
{
    /// <summary>The column in which every stock transformer gives its score.</summary>
    public const string ScoreColumn = "Score";

    public const string LabelColumn = "PredictedLabel";

    // ML.NET's calibrator computes sigmoid(-(slope × score + offset)), so both of its numbers are ours negated.
    private const double LogitSlope = -1;

    /// <summary>What a trainer tells a pipeline: that it wants no normaliser, calibrator or cache.</summary>
    public static TrainerInfo TrainerInfo() => Call(_ => Info(
        normalization: false,
        calibration: false,
        caching: false,
        supportValid: false,
        supportIncrementalTrain: true,
        supportTest: false));

    /// <summary>
    /// A stock trainer of the same task and columns, for its output schema. It is never fitted, and is made in a
    /// private context, so that it draws nothing from the user's seed.
    /// </summary>
    public static IEstimator<ITransformer> TrainerFor(InputColumns columns)
    {
        var ml = new MLContext(seed: 0);
        if (columns.HasKeyLabel)
        {
            return ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(columns.Label, columns.Features);
        }

        return columns.IsBinary
            ? ml.BinaryClassification.Trainers.SgdCalibrated(columns.Label, columns.Features)
            : ml.Regression.Trainers.OnlineGradientDescent(columns.Label, columns.Features);
    }

    /// <summary>The calibrator that computes sigmoid(Score + offset).</summary>
    public static PlattCalibrator Sigmoid(IHostEnvironment environment, double offset) =>
        // Subtracting from 0 leaves no offset as 0, where negating would save and show it as -0.
        Platt(environment, LogitSlope, 0 - offset);

    /// <summary>A linear classifier, which predicts true when its score is above 0.</summary>
    /// <param name="weights">The weights, bias last.</param>
    /// <param name="offset">
    /// The probability is sigmoid(Score + offset). This serves a loss whose decision is not at a probability of a
    /// half. A threshold would not: Evaluate and CrossValidate ignore it, and always cut Score at 0.
    /// </param>
    /// <param name="columns">The columns to score on.</param>
    /// <param name="trainSchema">The schema that the transformer keeps.</param>
    public static BinaryTransformer Binary(
        double[] weights, double offset, InputColumns columns, DataViewSchema trainSchema)
    {
        var stock = StockWeights.From(weights);
        return Call(environment =>
        {
            var linear = LinearBinary(environment, stock.SparseIfMostlyZero(), stock.Bias, statistics: null);
            var calibrator = Sigmoid(environment, offset);
            var model = (BinaryModel)Calibrated<LinearBinaryModelParameters, PlattCalibrator>
                .ParameterMixing(environment, linear, calibrator);
            return Transformer<BinaryModel>
                .Binary(environment, model, trainSchema, columns.Features, threshold: 0, ScoreColumn);
        });
    }

    /// <summary>A linear regression.</summary>
    /// <param name="weights">The weights, bias last.</param>
    /// <param name="columns">The columns to score on.</param>
    /// <param name="trainSchema">The schema that the transformer keeps.</param>
    public static RegressionTransformer Regression(double[] weights, InputColumns columns, DataViewSchema trainSchema)
    {
        var stock = StockWeights.From(weights);
        return Call(environment =>
        {
            var model = LinearRegression(environment, stock.Dense(), stock.Bias);
            return Transformer<LinearRegressionModelParameters>
                .Regression(environment, model, trainSchema, columns.Features);
        });
    }

    /// <summary>A regression whose Score is the exponential of the weights' score.</summary>
    /// <inheritdoc cref="Regression" path="/param"/>
    public static PoissonTransformer Poisson(double[] weights, InputColumns columns, DataViewSchema trainSchema)
    {
        var stock = StockWeights.From(weights);
        return Call(environment =>
        {
            var model = PoissonRegression(environment, stock.Dense(), stock.Bias);
            return Transformer<PoissonRegressionModelParameters>
                .Regression(environment, model, trainSchema, columns.Features);
        });
    }

    /// <summary>A softmax model, whose Score holds each class's probability.</summary>
    /// <param name="weights">The weights slot by slot, with one for each class, and the biases last.</param>
    /// <param name="classes">How many classes there are.</param>
    /// <param name="columns">The columns to score on.</param>
    /// <param name="trainSchema">The schema that the transformer keeps, whose label gives the classes' names.</param>
    public static MulticlassTransformer Multiclass(
        double[] weights, int classes, InputColumns columns, DataViewSchema trainSchema)
    {
        var ofOneClass = new double[weights.Length / classes];
        var vectors = new VBuffer<float>[classes];
        var biases = new float[classes];
        for (var k = 0; k < classes; k++)
        {
            for (var j = 0; j < ofOneClass.Length; j++)
            {
                ofOneClass[j] = weights[(j * classes) + k];
            }

            var stock = StockWeights.From(ofOneClass);
            vectors[k] = stock.Dense();
            biases[k] = stock.Bias;
        }

        return Call(environment =>
        {
            var model = MaximumEntropy(environment, vectors, biases, classes, ofOneClass.Length - 1, null, null);
            return Transformer<MaximumEntropyModelParameters>.Multiclass(
                environment, model, trainSchema, columns.Features, columns.Label, ScoreColumn, LabelColumn);
        });
    }
}
