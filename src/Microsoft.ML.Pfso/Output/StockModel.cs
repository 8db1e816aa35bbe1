using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Makes a stock transformer that holds our weights. ML.NET's linear models have no public constructor, and a custom
/// transformer cannot be saved. So a stock gradient trainer at rate 1 is run on the three rows w, 0 and 0, with a loss
/// scripted to step by 1, -1 and b: that leaves the weights w and the bias b. A second fit, from that model and on no rows,
/// wraps it in a transformer with the real schema. A private MLContext keeps all this out of the user's log and seed.
/// </summary>
internal static class StockModel
{
    public static SgdCalibratedTrainer BinaryTrainer(InputColumns columns) => BinaryTrainer(new MLContext(0), columns);

    public static OnlineGradientDescentTrainer RegressionTrainer(InputColumns columns) => RegressionTrainer(new MLContext(0), columns, new SquaredLoss());

    /// <param name="weights">The weights, bias last.</param>
    /// <param name="offset">The probability is sigmoid(Score + offset).</param>
    /// <param name="columns">The columns to train and score on.</param>
    /// <param name="trainSchema">The schema that the transformer keeps.</param>
    public static BinaryTransformer Binary(double[] weights, double offset, InputColumns columns, DataViewSchema trainSchema)
    {
        var (ml, single) = (new MLContext(0), ToSingle(weights));
        var seed = ml.BinaryClassification.Trainers.SgdNonCalibrated(new SgdNonCalibratedTrainer.Options
        {
            LabelColumnName = columns.Label,
            FeatureColumnName = columns.Features,
            LossFunction = new ScriptedLoss(single[^1]),
            LearningRate = 1,
            L2Regularization = 0,
            NumberOfIterations = 1,
            NumberOfThreads = 1,
            Shuffle = false,
        }).Fit(ThreeRows(single, trainSchema));
        var transformer = BinaryTrainer(ml, columns).Fit(new SeedRows(trainSchema), seed.Model);
        Verify(transformer.Model.SubModel, single);
        if (offset != 0)
        {
            SetOffset(transformer.Model.Calibrator, offset);
        }

        return transformer;
    }

    public static RegressionTransformer Regression(double[] weights, InputColumns columns, DataViewSchema trainSchema)
    {
        var single = ToSingle(weights);
        var transformer = RegressionTrainer(new MLContext(0), columns, new ScriptedLoss(single[^1])).Fit(ThreeRows(single, trainSchema));
        Verify(transformer.Model, single);
        return transformer;
    }

    private static SgdCalibratedTrainer BinaryTrainer(MLContext ml, InputColumns columns) => ml.BinaryClassification.Trainers.SgdCalibrated(new SgdCalibratedTrainer.Options
    {
        LabelColumnName = columns.Label,
        FeatureColumnName = columns.Features,
        NumberOfIterations = 1,
        NumberOfThreads = 1,
        Shuffle = false,
    });

    private static OnlineGradientDescentTrainer RegressionTrainer(MLContext ml, InputColumns columns, IRegressionLoss loss) =>
        ml.Regression.Trainers.OnlineGradientDescent(new OnlineGradientDescentTrainer.Options
        {
            LabelColumnName = columns.Label,
            FeatureColumnName = columns.Features,
            LossFunction = loss,
            LearningRate = 1,
            DecreaseLearningRate = false,
            Averaged = false,
            NumberOfIterations = 1,
            Shuffle = false,
        });

    private static SeedRows ThreeRows(float[] weights, DataViewSchema schema)
    {
        var zeros = new VBuffer<float>(weights.Length - 1, 0, null, null);
        return new SeedRows(schema, new VBuffer<float>(weights.Length - 1, weights), zeros, zeros);
    }

    /// <summary>A stock trainer would skip a row of weights that are not finite, and silently give a model of zeros.</summary>
    private static float[] ToSingle(double[] weights)
    {
        var single = Array.ConvertAll(weights, weight => (float)weight);
        var bad = Array.FindIndex(single, weight => !float.IsFinite(weight));
        return bad < 0 ? single : throw new InvalidOperationException(FormattableString.Invariant(
            $"Training gave {(bad == single.Length - 1 ? "the bias" : $"the weight of slot {bad}")} the value {weights[bad]:G3}, which a Single cannot hold. Rescale the features or the label, or check the loss."));
    }

    private static void Verify(LinearModelParameters model, float[] weights)
    {
        if (model.Bias != weights[^1] || !model.Weights.SequenceEqual(new ArraySegment<float>(weights, 0, weights.Length - 1)))
        {
            throw Unsupported(null);
        }
    }

    /// <summary>
    /// The one write to a private field, needed only when a loss's decision is not at a probability of a half. The public
    /// way, ChangeModelThreshold, is ignored by Evaluate and CrossValidate, which always cut Score at 0.
    /// </summary>
    private static void SetOffset(PlattCalibrator calibrator, double offset)
    {
        try
        {
            // ML.NET's calibrator computes 1 / (1 + exp(Slope × score + Offset)).
            OffsetOf(calibrator) = -offset;
        }
        catch (MissingFieldException cause)
        {
            throw Unsupported(cause);
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "<Offset>k__BackingField")]
    private static extern ref double OffsetOf(PlattCalibrator calibrator);

    private static NotSupportedException Unsupported(Exception? cause) =>
        new("This version of Microsoft.ML does not build linear models as version 6 does. Update the Pfso packages.", cause);

    private sealed class ScriptedLoss(float bias) : IClassificationLoss, IRegressionLoss
    {
        private int _calls;

        // Never 0, because OnlineGradientDescent skips a row whose loss is.
        public double Loss(float output, float label) => 1;

        public float Derivative(float output, float label) => _calls++ switch { 0 => -1, 1 => 1, _ => -bias };
    }
}
