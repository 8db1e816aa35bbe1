using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Weighted particles, and the Gaussian that sums them up.</summary>
internal sealed class ParticleCloud
{
    // The particles' own moments, as against the summary's, and room to work out the map from the one to the other.
    private readonly double[] _ownMean;
    private readonly double[] _ownCovariance;
    private readonly double[] _ownFactor;
    private readonly double[] _inverse;
    private readonly double[] _stretch;

    /// <summary>Draws the particles from <paramref name="prior"/>.</summary>
    public ParticleCloud(Gaussian prior, int count, FastRandom random, Workers workers)
    {
        var size = prior.Size;
        Positions = new ParticleMatrix(size, count, workers);
        Scratch = new ParticleMatrix(size, count, workers);
        Weights = new ParticleWeights(count);
        Mean = [.. prior.Mean];
        Covariance = [.. prior.ToFull().Covariance];
        Factor = new double[size * size];
        _ownMean = new double[size];
        _ownCovariance = new double[size * size];
        _ownFactor = new double[size * size];
        _inverse = new double[size * size];
        _stretch = new double[size * size];

        Triangular.Factor(Covariance, size, Factor);
        Positions.Draw(Factor, random);
        Positions.SetShifted(Positions, Mean, 1);
    }

    public ParticleMatrix Positions { get; private set; }

    /// <summary>Room for a second set of positions, which any step may overwrite.</summary>
    public ParticleMatrix Scratch { get; private set; }

    public ParticleWeights Weights { get; }

    public int Size => Mean.Length;

    public int Count => Positions.Count;

    /// <summary>As of the last <see cref="Summarise"/>, like the covariance and its Cholesky factor.</summary>
    public double[] Mean { get; }

    public double[] Covariance { get; }

    public double[] Factor { get; }

    /// <summary>
    /// Takes the moments of the particles under these weights, mixing in a share of the last covariance.
    /// </summary>
    public void Summarise(double[] weights, double keptCovariance)
    {
        Positions.Moments(weights, Mean, _ownCovariance, Scratch);
        TensorPrimitives.Lerp<double>(_ownCovariance, Covariance, keptCovariance, Covariance);
        Triangular.Factor(Covariance, Size, Factor);
    }

    /// <summary>Replaces each particle, and its cost, by a copy of its parent's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyParents(ReadOnlySpan<int> parents)
    {
        for (var j = 0; j < Size; j++)
        {
            Gather(Positions.Coordinate(j), parents, Scratch.Coordinate(j));
        }

        (Positions, Scratch) = (Scratch, Positions);
        Gather(Weights.Costs, parents, Scratch.Coordinate(0));
        Scratch.Coordinate(0)[..Count].CopyTo(Weights.Costs);
    }

    /// <summary>
    /// Shifts and stretches equally weighted particles so that their moments are exactly the summary's. That takes out
    /// the noise that resampling and moving put in.
    /// </summary>
    public void MatchSummary()
    {
        // This leaves the deviations from the mean in the scratch.
        Positions.Moments(Weights.Equal, _ownMean, _ownCovariance, Scratch);
        if (Triangular.Factor(_ownCovariance, Size, _ownFactor))
        {
            FindStretch();
            Scratch.Multiply(_stretch);
        }

        Positions.SetShifted(Scratch, Mean, 1);
    }

    /// <summary>
    /// Writes each particle's squared distance from a mean, in the metric of the inverse Cholesky factor given.
    /// </summary>
    public void SquaredDistances(
        ParticleMatrix particles, double[] mean, double[] inverseFactor, Span<double> distances)
    {
        Scratch.SetShifted(particles, mean, -1);
        Scratch.Multiply(inverseFactor);
        Kernels.SumSquares<double>(Scratch.Values, Scratch.Stride, Size, [], distances);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Gather(ReadOnlySpan<double> source, ReadOnlySpan<int> parents, Span<double> target)
    {
        for (var i = 0; i < parents.Length; i++)
        {
            target[i] = source[parents[i]];
        }

        target[parents.Length..].Clear();
    }

    /// <summary>The summary's factor times the inverse of the particles' own.</summary>
    private void FindStretch()
    {
        Triangular.Invert(_ownFactor, Size, _inverse);
        Array.Clear(_stretch);
        for (var i = 0; i < Size; i++)
        {
            var row = _stretch.AsSpan(i * Size);
            for (var k = 0; k <= i; k++)
            {
                Triangular.AddScaled(row, Factor[(i * Size) + k], _inverse.AsSpan(k * Size, k + 1));
            }
        }
    }
}
