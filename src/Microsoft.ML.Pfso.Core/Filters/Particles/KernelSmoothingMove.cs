using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Liu and West's move: θ ← ρθ + (1 - ρ)m + ε with ε ~ N(0, (1 - ρ²)V), which keeps the mean and covariance. It also
/// takes the particles to the frame in which m is zero and V the identity, so there z ← ρC⁻¹(z - μ) + √(1 - ρ²)ε with
/// a standard normal ε.
/// </summary>
/// <param name="shrinkage">How much of its position a particle keeps (ρ).</param>
/// <param name="matchesMoments">Whether to keep those moments exactly, and not only on average.</param>
internal sealed class KernelSmoothingMove(double shrinkage, bool matchesMoments) : IMove
{
    // ρC⁻¹.
    private float[] _shrink = [];

    public void Apply(ParticleCloud cloud, FastRandom random)
    {
        Array.Resize(ref _shrink, cloud.LocalInverse.Length);
        TensorPrimitives.ConvertTruncating<double, float>(cloud.LocalInverse, _shrink);
        TensorPrimitives.Multiply(_shrink, (float)shrinkage, _shrink);
        var spread = (float)Math.Sqrt(1 - (shrinkage * shrinkage));
        var particles = cloud.Particles;
        var job = new Job(particles, cloud.LocalMean, _shrink, spread, random.NextSeed());
        cloud.Workers.Run(particles.Tiles, particles.TileWork + particles.DrawWork, job);

        cloud.AdoptSummaryAsFrame();
        cloud.Weights.Reset();
        if (matchesMoments)
        {
            cloud.MatchSummary();
        }
    }

    private readonly struct Job(ParticleMatrix particles, double[] mean, float[] shrink, float spread, long seed)
        : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                Centre(tile);
                particles.Multiply(tile, shrink);
                AddNoise(tile);
            }
        }

        private void Centre(int tile)
        {
            for (var j = 0; j < particles.Size; j++)
            {
                var values = particles.Coordinate(tile, j);
                TensorPrimitives.Subtract(values, (float)mean[j], values);
            }
        }

        private void AddNoise(int tile)
        {
            Span<float> noise = stackalloc float[particles.Extent(tile).Length];
            for (var j = 0; j < particles.Size; j++)
            {
                var values = particles.Coordinate(tile, j);
                particles.DrawNormal(seed, tile, j, noise);
                TensorPrimitives.MultiplyAdd(noise, spread, values, values);
            }
        }
    }
}
