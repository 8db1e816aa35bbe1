using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Liu and West's move: θ ← ρθ + (1 - ρ)m + ε with ε ~ N(0, (1 - ρ²)V), which keeps the mean and covariance.
/// </summary>
/// <param name="shrinkage">How much of its position a particle keeps (ρ).</param>
/// <param name="matchesMoments">Whether to keep those moments exactly, and not only on average.</param>
internal sealed class KernelSmoothingMove(double shrinkage, bool matchesMoments) : IMove
{
    public void Apply(ParticleCloud cloud, FastRandom random)
    {
        cloud.Scratch.Draw(cloud.Factor, random);
        var spread = Math.Sqrt(1 - (shrinkage * shrinkage));
        for (var j = 0; j < cloud.Size; j++)
        {
            var positions = cloud.Positions.Coordinate(j);
            TensorPrimitives.Multiply(positions, shrinkage, positions);
            TensorPrimitives.Add(positions, (1 - shrinkage) * cloud.Mean[j], positions);
            Triangular.AddScaled(positions, spread, cloud.Scratch.Coordinate(j));
        }

        cloud.Weights.Reset();
        if (matchesMoments)
        {
            cloud.MatchSummary();
        }
    }
}
