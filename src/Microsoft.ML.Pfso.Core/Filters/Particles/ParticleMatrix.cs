using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A position for each particle, stored a coordinate at a time so that a vector instruction works on several particles.
/// Threads share it by tiles of particles. The padding after the last particle holds finite values that nothing
/// weighs.
/// </summary>
internal sealed class ParticleMatrix(int size, int count, Workers workers)
{
    // The work of one normal draw, in multiply-adds.
    private const long DrawWork = 20;

    // Each lane's part of the covariance.
    private double[]?[]? _sums;

    public int Size => size;

    public int Count => count;

    /// <summary>The count with its padding.</summary>
    public int Length { get; } = Kernels.Pad(count);

    public int Stride { get; } = Kernels.StrideFor(count);

    public double[] Values { get; } = new double[checked(size * Kernels.StrideFor(count))];

    public int Tiles => (Length + Kernels.TileLength - 1) / Kernels.TileLength;

    private long TileWork => (long)Kernels.TileLength * size * (size + 2);

    public Span<double> Coordinate(int j) => Values.AsSpan(j * Stride, Length);

    public (int Start, int Length) Tile(int tile)
    {
        var start = tile * Kernels.TileLength;
        return (start, Math.Min(Kernels.TileLength, Length - start));
    }

    public void Read(int particle, Span<double> position)
    {
        for (var j = 0; j < size; j++)
        {
            position[j] = Values[(j * Stride) + particle];
        }
    }

    public void Write(int particle, ReadOnlySpan<double> position)
    {
        for (var j = 0; j < size; j++)
        {
            Values[(j * Stride) + particle] = position[j];
        }
    }

    /// <summary>Becomes source + sign × shift.</summary>
    public void SetShifted(ParticleMatrix source, ReadOnlySpan<double> shift, int sign)
    {
        for (var j = 0; j < size; j++)
        {
            TensorPrimitives.Add(source.Coordinate(j), sign * shift[j], Coordinate(j));
        }
    }

    /// <summary>Becomes independent draws from N(0, LLᵀ).</summary>
    public void Draw(double[] lower, FastRandom random)
    {
        var work = TileWork + (DrawWork * Kernels.TileLength * size);
        workers.Run(Tiles, work, new MultiplyJob(this, lower, random.NextSeed()));
    }

    /// <summary>Multiplies each particle by a lower-triangular matrix.</summary>
    public void Multiply(double[] lower) => workers.Run(Tiles, TileWork, new MultiplyJob(this, lower, null));

    /// <summary>
    /// Writes the weighted mean and covariance, and leaves the deviations from that mean in <paramref name="centred"/>.
    /// </summary>
    public void Moments(double[] weights, Span<double> mean, Span<double> covariance, ParticleMatrix centred)
    {
        for (var j = 0; j < size; j++)
        {
            mean[j] = TensorPrimitives.Dot<double>(Coordinate(j), weights);
        }

        centred.SetShifted(this, mean, -1);
        _sums ??= new double[]?[Workers.MostLanes];
        workers.Run(Tiles, TileWork, new CovarianceJob(centred, weights, _sums));
        covariance.Clear();
        foreach (var sum in _sums)
        {
            Triangular.AddScaled(covariance, 1, sum);
        }

        Triangular.Mirror(covariance, size);
    }

    /// <summary>Multiplies tiles by a lower triangle. Given a seed, it first fills them with normal draws.</summary>
    private readonly struct MultiplyJob(ParticleMatrix matrix, double[] lower, long? seed) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                var (first, length) = matrix.Tile(tile);
                if (seed is not null)
                {
                    FillNormal(seed.Value + ((long)tile * matrix.Size), first, length);
                }

                var values = matrix.Values.AsSpan(first);
                Kernels.LowerTimes<double>(lower, matrix.Size, values, matrix.Stride, length, values);
            }
        }

        private void FillNormal(long tileSeed, int first, int length)
        {
            for (var j = 0; j < matrix.Size; j++)
            {
                FastRandom.FillNormal(tileSeed + j, matrix.Coordinate(j).Slice(first, length));
            }
        }
    }

    private readonly struct CovarianceJob(ParticleMatrix centred, double[] weights, double[]?[] sums) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            var sum = sums[lane] ?? new double[centred.Size * centred.Size];
            sums[lane] = sum;
            Array.Clear(sum);
            for (var tile = start; tile < end; tile++)
            {
                var (first, length) = centred.Tile(tile);
                var deviations = centred.Values.AsSpan(first);
                var tileWeights = weights.AsSpan(first, length);
                Kernels.AddOuterProducts<double>(deviations, centred.Stride, centred.Size, tileWeights, sum);
            }
        }
    }
}
