using System.Reflection;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Keeps what ChangeModelThreshold set, which ML.NET holds in an internal field.</summary>
internal static class Thresholds
{
    private const string Field = "Threshold";

    /// <summary>A model with the threshold of an earlier one of its task.</summary>
    public static ITransformer Carry(ITransformer earlier, ITransformer model)
    {
        var type = model.GetType();
        if (!type.IsGenericType || type.GetGenericTypeDefinition() != typeof(BinaryPredictionTransformer<>))
        {
            return model;
        }

        // Linear models and trees are of different types, which this package does not all know.
        var change = ((Delegate)Change<object>).Method.GetGenericMethodDefinition();
        return (ITransformer)change.MakeGenericMethod(type.GenericTypeArguments).Invoke(null, [model, Of(earlier)])!;
    }

    public static float Of(ITransformer binary) =>
        binary.GetType().GetField(Field, BindingFlags.Instance | BindingFlags.NonPublic)?.GetValue(binary) as float?
        ?? throw new NotSupportedException(
            "This version of Microsoft.ML does not keep a model's threshold as version 6 does. "
            + "Update the Pfso packages, or use Microsoft.ML 6.");

    private static BinaryPredictionTransformer<TModel> Change<TModel>(
        BinaryPredictionTransformer<TModel> model, float threshold)
        where TModel : class =>
        Of(model) == threshold
            ? model
            : new MLContext(seed: 0).BinaryClassification.ChangeModelThreshold(model, threshold);
}
