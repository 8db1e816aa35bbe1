using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Sums the loss that a user named, which a filter sees only in scaled units and over a temperature.</summary>
/// <param name="loss">The loss.</param>
/// <param name="tuning">The units of the scores.</param>
/// <param name="weightsAreTallies">Whether only one unit of a row's weight is to be held out.</param>
internal sealed class LossMeter(Loss loss, Tuning tuning, bool weightsAreTallies)
{
    private readonly Objective _plain = Objective.Plain(loss);

    /// <param name="block">The rows.</param>
    /// <param name="scores">Their scaled scores.</param>
    /// <param name="constant">The constant model's, for each row.</param>
    /// <param name="isProjected">Whether their sites are up to date.</param>
    public LossSums Of(RowBlock block, ReadOnlySpan<float> scores, ReadOnlySpan<float> constant, bool isProjected)
    {
        var weight = TensorPrimitives.Sum<float>(block.Weights);
        var sums = new LossSums(weight, Sum(block, scores), Sum(block, constant), SampleWeight: 0, Optimism: 0);
        if (!isProjected)
        {
            return sums;
        }

        Span<float> heldOut = stackalloc float[block.Length];
        block.HeldOutScores(weightsAreTallies, heldOut);
        TensorPrimitives.Subtract(heldOut, block.Sites.Score.AsSpan(0, block.Length), heldOut);
        TensorPrimitives.Add(heldOut, scores, heldOut);
        return sums with { SampleWeight = weight, Optimism = Sum(block, heldOut) - sums.Fitted };
    }

    private double Sum(RowBlock block, ReadOnlySpan<float> scaled)
    {
        Span<float> scores = stackalloc float[block.Count];
        Span<float> losses = stackalloc float[block.Count];
        TensorPrimitives.Multiply(scaled[..block.Count], (float)tuning.Scale, scores);
        TensorPrimitives.Add(scores, (float)tuning.Centre, scores);
        _plain.Costs(scores, block.Labels.AsSpan(0, block.Count), losses, block.Numbers.AsSpan(0, block.Count));
        return TensorPrimitives.Dot<float>(losses, block.Weights.AsSpan(0, block.Count));
    }
}
