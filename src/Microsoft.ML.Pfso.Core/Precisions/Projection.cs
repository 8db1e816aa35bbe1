using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A Gaussian made ready for one sweep over rows, which threads may share. Its single-precision copies are borrowed,
/// since with millions of weights it would be dear for every Gaussian to keep its own.
/// </summary>
internal abstract class Projection : IDisposable
{
    // Rounding can leave nothing of the variance of a row that alone decides its score.
    private const float LeastOneMinusLeverage = 1e-4f;

    private readonly float[] _mean;

    protected Projection(double[] mean)
    {
        _mean = ArrayPool<float>.Shared.Rent(mean.Length);
        TensorPrimitives.ConvertTruncating<double, float>(mean, _mean);
    }

    /// <summary>The mean of each row's score.</summary>
    public void Scores(RowBlock block, Span<float> scores) => block.Multiply(_mean.AsSpan(0, block.Size), scores);

    /// <summary>The variance of each row's score, with the row's site taken out.</summary>
    public abstract void HeldOutVariances(RowBlock block, Span<float> variances);

    public virtual void Dispose() => ArrayPool<float>.Shared.Return(_mean);

    /// <summary>Turns the variances of scores into those without each row's own site.</summary>
    protected static void TakeOutSites(RowBlock block, Span<float> variances)
    {
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var variance = new Vector<float>(variances[i..]);
            var oneMinusLeverage = Vector<float>.One - (new Vector<float>(block.Sites.Precision, i) * variance);
            var heldOut = variance / Vector.MaxNative(oneMinusLeverage, Vector.Create(LeastOneMinusLeverage));
            heldOut.CopyTo(variances[i..]);
        }
    }
}

internal sealed class DenseProjection(DenseGaussian gaussian) : Projection(gaussian.Mean)
{
    public override void HeldOutVariances(RowBlock block, Span<float> variances)
    {
        block.Variances(gaussian, variances);
        TakeOutSites(block, variances);
    }
}

/// <summary>It leaves the variances as they were.</summary>
internal sealed class MeanProjection(Gaussian gaussian) : Projection(gaussian.Mean)
{
    public override void HeldOutVariances(RowBlock block, Span<float> variances)
    {
    }
}

internal sealed class DiagonalProjection : Projection
{
    private readonly float[] _variances;

    /// <param name="gaussian">A diagonal Gaussian.</param>
    /// <param name="correction">What each of its variances is multiplied by.</param>
    public DiagonalProjection(Gaussian gaussian, double correction)
        : base(gaussian.Mean)
    {
        var precision = gaussian.Precision.Values;
        _variances = ArrayPool<float>.Shared.Rent(precision.Length);
        for (var j = 0; j < precision.Length; j++)
        {
            _variances[j] = (float)(correction / precision[j]);
        }
    }

    public override void HeldOutVariances(RowBlock block, Span<float> variances) =>
        block.MultiplySquares(_variances.AsSpan(0, block.Size), variances);

    public override void Dispose()
    {
        ArrayPool<float>.Shared.Return(_variances);
        base.Dispose();
    }
}
