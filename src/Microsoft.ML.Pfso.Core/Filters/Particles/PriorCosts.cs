using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Minus the log of a Gaussian prior's density at each particle, up to a constant.</summary>
internal sealed class PriorCosts
{
    private readonly int _size;
    private readonly double[] _mean;

    // Turns a distance from the mean into standard normal coordinates.
    private readonly double[] _whitening;

    /// <summary>For the prior under which this frame's coordinates are standard normal.</summary>
    public PriorCosts(ParticleFrame frame)
    {
        _size = frame.Origin.Length;
        _mean = [.. frame.Origin];
        _whitening = new double[_size * _size];
        Triangular.Factor(frame.Covariance(), _size, lower: [], _whitening);
    }

    /// <summary>Adds a multiple of each particle's cost under a standard normal in its own frame.</summary>
    public static void AddStandard(ParticleMatrix particles, int sign, Span<double> costs)
    {
        Span<float> squares = stackalloc float[Kernels.TileLength];
        for (var tile = 0; tile < particles.Tiles; tile++)
        {
            var (first, length) = particles.Extent(tile);
            particles.SquaredLengths(tile, squares);
            for (var i = 0; i < length; i++)
            {
                costs[first + i] += sign * squares[i] / 2;
            }
        }
    }

    public void Write(ParticleMatrix particles, ParticleFrame frame, Span<double> costs)
    {
        Span<float> slopes = stackalloc float[_size];
        Span<float> gaps = stackalloc float[Kernels.TileLength];
        costs.Clear();
        for (var k = 0; k < _size; k++)
        {
            // A whitened coordinate is its value at the origin plus a gap. The square of the first is the same for all.
            var direction = _whitening.AsSpan(k * _size, _size);
            var atOrigin = frame.Project(direction, slopes) - TensorPrimitives.Dot<double>(direction, _mean);
            for (var tile = 0; tile < particles.Tiles; tile++)
            {
                var (first, length) = particles.Extent(tile);
                gaps.Clear();
                for (var j = 0; j <= k; j++)
                {
                    TensorPrimitives.MultiplyAdd(particles.Coordinate(tile, j), slopes[j], gaps[..length], gaps);
                }

                for (var i = 0; i < length; i++)
                {
                    costs[first + i] += gaps[i] * (atOrigin + (gaps[i] / 2));
                }
            }
        }
    }
}
