using System.Numerics.Tensors;
using Microsoft.ML.Pfso;

namespace Paper;

/// <summary>The particle filters vectorise only a linear model, so for them the sigmoid is moved from the model into the loss.</summary>
internal static class SigmoidLoss
{
    /// <summary>(y - sigmoid(s))², for any y.</summary>
    public static Loss Squared { get; } = Losses.CustomSpan((scores, labels, losses) =>
    {
        TensorPrimitives.Sigmoid(scores, losses);
        TensorPrimitives.Subtract(labels, losses, losses);
        TensorPrimitives.Multiply<float>(losses, losses, losses);
    });
}
