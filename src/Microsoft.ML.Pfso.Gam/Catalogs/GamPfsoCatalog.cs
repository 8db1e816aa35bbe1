using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>Adds a GamPfso model's effects to <c>ml.Model</c>.</summary>
public static class GamPfsoCatalog
{
    /// <summary>What each feature and pair adds to the score of a fresh or loaded model, alone or in a chain.</summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model from GamPfso.</param>
    /// <param name="level">The probability that each point of a band holds.</param>
    /// <exception cref="InvalidOperationException">The model is not GamPfso's, or kept no posterior.</exception>
    public static Effects GetEffects(this ModelOperationsCatalog catalog, ITransformer model, double level = 0.9)
    {
        var payloads = ModelPayloads.Find(model);
        if (payloads.Posterior.State.Additive is null)
        {
            throw new InvalidOperationException(
                $"This {payloads.Summary.Trainer} model is linear, and only GamPfso has effects. "
                + "Use ml.Model.GetPosterior(model).GetWeights().");
        }

        return new Effects(payloads.Posterior, level, payloads.HasColumn);
    }
}
