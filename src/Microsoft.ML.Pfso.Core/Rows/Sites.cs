using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// For each row of a block, the two numbers that stand in for its loss: a parabola in the score s,
/// Slope × (s - Score) - Precision × (s - Score)² / 2, in the log of the posterior.
/// </summary>
internal sealed class Sites
{
    /// <summary>The row's score under the posterior mean.</summary>
    public float[] Score { get; } = new float[Kernels.TileLength];

    /// <summary>Its score in the pass before.</summary>
    public float[] LastScore { get; } = new float[Kernels.TileLength];

    public float[] Slope { get; } = new float[Kernels.TileLength];

    public float[] Precision { get; } = new float[Kernels.TileLength];

    /// <summary>The mean of the score, with the row's own parabola taken out: its leave-one-out prediction.</summary>
    public float[] HeldOutScore { get; } = new float[Kernels.TileLength];

    /// <summary>The variance of the score, with the row's own parabola taken out.</summary>
    public float[] HeldOutVariance { get; } = new float[Kernels.TileLength];

    /// <summary>The share of the score's variance that is left once the row is counted.</summary>
    public float OneMinusLeverage(int row) => 1 / (1 + (Precision[row] * HeldOutVariance[row]));

    /// <summary>
    /// A score between the fitted one and the held-out one, whose residual has the variance of the noise itself. A
    /// fitted residual is too small, and a held-out one includes the error of the weights.
    /// </summary>
    public double NoiseScore(int row)
    {
        var root = Math.Sqrt(OneMinusLeverage(row));
        var shift = (HeldOutScore[row] - Score[row]) * root / (1 + root);
        return double.IsFinite(shift) ? Score[row] + shift : Score[row];
    }

    /// <summary>
    /// The mean and variance of some rows' scores, with one unit of their weight taken out, or all of it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector<float> Score, Vector<float> Variance) WithoutOneCopy(int first, Vector<float> weights)
    {
        var (score, variance) = (new Vector<float>(HeldOutScore, first), new Vector<float>(HeldOutVariance, first));
        var isHeavy = Vector.GreaterThan(weights, Vector<float>.One);
        if (isHeavy == Vector<int>.Zero)
        {
            return (score, variance);
        }

        var share = Vector<float>.One / Vector.MaxNative(weights, Vector<float>.One);
        variance /= Vector<float>.One + ((Vector<float>.One - share) * new Vector<float>(Precision, first) * variance);
        var withRest = new Vector<float>(Score, first) - (share * variance * new Vector<float>(Slope, first));
        return (Vector.ConditionalSelect(isHeavy, withRest, score), variance);
    }

    /// <summary>The parabola's slope at the held-out score.</summary>
    public double HeldOutSlope(int row) => Slope[row] + (Precision[row] * ((double)Score[row] - HeldOutScore[row]));

    public void Scale(float gain)
    {
        TensorPrimitives.Multiply(Slope, gain, Slope);
        TensorPrimitives.Multiply(Precision, gain, Precision);
    }

    /// <summary>Takes the parabolas and cavities of the same rows, and restates the slopes at these scores.</summary>
    public void Inherit(Sites earlier)
    {
        earlier.Precision.CopyTo(Precision, 0);
        earlier.HeldOutScore.CopyTo(HeldOutScore, 0);
        earlier.HeldOutVariance.CopyTo(HeldOutVariance, 0);
        TensorPrimitives.Subtract(earlier.Score, Score, Slope);
        TensorPrimitives.MultiplyAdd(Slope, Precision, earlier.Slope, Slope);
        ForgetLastStep();
    }

    public void ForgetLastStep() => Score.CopyTo(LastScore, 0);

    public void Clear()
    {
        Array.Clear(Score);
        Array.Clear(LastScore);
        Array.Clear(Slope);
        Array.Clear(Precision);
    }
}
