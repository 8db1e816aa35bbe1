using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Takes the weighted mean and covariance of particles' coordinates.</summary>
internal sealed class ParticleMoments(ParticleMatrix particles, Workers workers)
{
    // Single-precision sums lose too many digits of a variance that is less than this share of the mean's square.
    private const double LeastVarianceShare = 0.1;

    // Each variance is raised by about the sums' rounding error, which could otherwise leave the matrix indefinite.
    private const double RoundingAllowance = 1e-6;

    private readonly Lane?[] _lanes = new Lane?[Workers.MostLanes];
    private readonly float[] _centre = new float[particles.Size];

    /// <summary>As of the last <see cref="Measure"/>, like the covariance.</summary>
    public double[] Mean { get; } = new double[particles.Size];

    public double[] Covariance { get; } = new double[particles.Size * particles.Size];

    private int Size => particles.Size;

    public void Measure(double[] weights, bool withCovariance = true)
    {
        if (!withCovariance)
        {
            MeasureMean(weights);
            return;
        }

        // The frame keeps the mean near zero, so one pass is enough unless the weights are on a few particles.
        Sum(weights, centre: null);
        if (IsFarFromZero())
        {
            TensorPrimitives.ConvertTruncating<double, float>(Mean, _centre);
            Sum(weights, _centre);
        }

        for (var j = 0; j < Size; j++)
        {
            Covariance[(j * Size) + j] *= 1 + RoundingAllowance;
        }
    }

    /// <summary>
    /// The squared errors, summed over their entries, with which these weights give the change in the mean and in the
    /// covariance from those under equal weights.
    /// </summary>
    public (double OfMean, double OfCovariance) Noise(double[] weights)
    {
        var (ofMean, ofCovariance) = (0.0, 0.0);
        Span<float> squares = stackalloc float[Kernels.TileLength];
        for (var tile = 0; tile < particles.Tiles; tile++)
        {
            var (first, length) = particles.Extent(tile);
            particles.SquaredLengths(tile, squares);
            for (var i = 0; i < Math.Min(length, particles.Count - first); i++)
            {
                var excess = weights[first + i] - (1.0 / particles.Count);
                ofMean += excess * excess * squares[i];
                ofCovariance += excess * excess * squares[i] * squares[i];
            }
        }

        return (ofMean, ofCovariance);
    }

    private void MeasureMean(double[] weights)
    {
        Array.Clear(Mean);
        Span<float> room = stackalloc float[Kernels.TileLength];
        for (var tile = 0; tile < particles.Tiles; tile++)
        {
            var (first, length) = particles.Extent(tile);
            TensorPrimitives.ConvertTruncating<double, float>(weights.AsSpan(first, length), room);
            Kernels.AddRows<float>(particles.Tile(tile), ParticleMatrix.Stride, room[..length], Mean, squared: false);
        }
    }

    private bool IsFarFromZero()
    {
        for (var j = 0; j < Size; j++)
        {
            if (Covariance[(j * Size) + j] < LeastVarianceShare * Mean[j] * Mean[j])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Takes the moments from sums about a centre, or about zero.</summary>
    private void Sum(double[] weights, float[]? centre)
    {
        workers.Run(particles.Tiles, particles.TileWork, new Job(particles, weights, centre, _lanes));
        Array.Clear(Mean);
        Array.Clear(Covariance);
        foreach (var lane in _lanes)
        {
            Triangular.AddScaled(Mean, 1, lane?.Sums);
            Triangular.AddScaled(Covariance, 1, lane?.Products);
        }

        for (var j = 0; j < Size; j++)
        {
            Triangular.AddScaled(Covariance.AsSpan(j * Size), -Mean[j], Mean.AsSpan(0, j + 1));
        }

        Triangular.Mirror(Covariance, Size);
        for (var j = 0; j < centre?.Length; j++)
        {
            Mean[j] += centre[j];
        }
    }

    /// <summary>One lane's part of the sums.</summary>
    private sealed class Lane(int size)
    {
        private readonly float[] _deviations = new float[size * ParticleMatrix.Stride];

        public double[] Sums { get; } = new double[size];

        public double[] Products { get; } = new double[size * size];

        public Span<float> Deviations(ParticleMatrix particles, int tile, float[] centre)
        {
            for (var j = 0; j < size; j++)
            {
                var deviations = _deviations.AsSpan(j * ParticleMatrix.Stride);
                TensorPrimitives.Subtract(particles.Coordinate(tile, j), centre[j], deviations);
            }

            return _deviations;
        }
    }

    private readonly struct Job(ParticleMatrix particles, double[] weights, float[]? centre, Lane?[] lanes) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            var part = lanes[lane] ??= new Lane(particles.Size);
            Array.Clear(part.Sums);
            Array.Clear(part.Products);
            Span<float> room = stackalloc float[Kernels.TileLength];
            for (var tile = start; tile < end; tile++)
            {
                var (first, length) = particles.Extent(tile);
                var tileWeights = room[..length];
                TensorPrimitives.ConvertTruncating<double, float>(weights.AsSpan(first, length), tileWeights);
                var values = centre is null ? particles.Tile(tile) : part.Deviations(particles, tile, centre);
                Kernels.AddRows<float>(values, ParticleMatrix.Stride, tileWeights, part.Sums, squared: false);
                Kernels.AddOuterProducts<float>(
                    values, ParticleMatrix.Stride, particles.Size, tileWeights, part.Products);
            }
        }
    }
}
