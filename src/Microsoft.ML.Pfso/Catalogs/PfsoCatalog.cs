using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>Reads what a filtering trainer left in its model, and connects its types to ML.NET's.</summary>
public static class PfsoCatalog
{
    /// <summary>
    /// The posterior of a fresh or loaded model, alone or in a chain. In a chain with several, it is the last one's.
    /// </summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model from one of the filtering trainers.</param>
    /// <exception cref="InvalidOperationException">The model has no posterior.</exception>
    /// <exception cref="InvalidDataException">The stored posterior is damaged, or from a newer release.</exception>
    public static Posterior GetPosterior(this ModelOperationsCatalog catalog, ITransformer model) =>
        ModelPayloads.Find(model).Posterior;

    /// <summary>What the fit that made a fresh or loaded model did with its rows.</summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model from one of the filtering trainers, alone or in a chain.</param>
    /// <exception cref="InvalidOperationException">No filtering trainer made the model.</exception>
    public static TrainingSummary GetTrainingSummary(this ModelOperationsCatalog catalog, ITransformer model) =>
        ModelPayloads.Find(model).Summary;

    /// <summary>
    /// A fresh or loaded model, followed by a step that adds each row's uncertainty as columns of Single.
    /// </summary>
    /// <remarks>
    /// Both tasks get ScoreStandardDeviation. Classification also gets ProbabilityLower, ProbabilityUpper and
    /// PosteriorProbability; regression gets PredictionLower and PredictionUpper. The step is saved with the model,
    /// which then needs this library to load, and has no ONNX form. It is refused if a later step replaces the score or
    /// the probability.
    /// </remarks>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model with a posterior, alone or in a chain.</param>
    /// <param name="level">The probability that each interval holds.</param>
    public static TransformerChain<ITransformer> AddUncertainty(
        this ModelOperationsCatalog catalog, ITransformer model, double level = 0.9) =>
        UncertaintyChain.AddTo(model, level);

    /// <summary>A dense or sparse row's score with its uncertainty.</summary>
    /// <param name="posterior">The posterior.</param>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="level">The probability that the interval holds.</param>
    public static UncertainPrediction Predict(this Posterior posterior, in VBuffer<float> features, double level = 0.9)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        posterior.CheckLength(features.Length);
        var critical = posterior.PredictionCriticalValue(level);
        return posterior.Predictor.Predict(features.GetValues(), features.GetIndices(), critical);
    }

    /// <summary>
    /// The count or amount to expect from a dense or sparse row over some exposure, with its interval.
    /// </summary>
    /// <param name="posterior">A posterior with the loss Poisson, Gamma or Tweedie.</param>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="exposure">From 0, in the units of the exposure column.</param>
    /// <param name="level">The probability that the interval holds.</param>
    public static UncertainPrediction PredictCount(
        this Posterior posterior, in VBuffer<float> features, double exposure, double level = 0.9)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        posterior.CheckLength(features.Length);
        Require.Between(exposure, 0, float.MaxValue);
        var critical = posterior.CriticalValue(level);
        return posterior.Predictor.PredictCount(features.GetValues(), features.GetIndices(), critical, exposure);
    }

    /// <summary>The standard deviation of a dense or sparse row's score, in the units of the Score column.</summary>
    /// <param name="posterior">The posterior.</param>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    public static double ScoreStandardDeviation(this Posterior posterior, in VBuffer<float> features)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        posterior.CheckLength(features.Length);
        var prediction = posterior.Predictor.Predict(features.GetValues(), features.GetIndices(), critical: 0);
        return prediction.ScoreStandardDeviation;
    }

    /// <summary>
    /// An ML.NET loss as one of ours. In classification it gets labels of 1 and 0, as it does from stock trainers.
    /// </summary>
    /// <param name="loss">The loss. Its derivative, if it has one, is not used.</param>
    public static Loss AsLoss(this Trainers.ILossFunction<float, float> loss)
    {
        ArgumentNullException.ThrowIfNull(loss);
        return new LambdaLoss(
            loss.GetType().Name,
            (score, label) => loss.Loss((float)score, (float)label),
            wantsZeroOrOne: true);
    }
}
