using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>The step that gives resampled particles new positions, and their first weights: the paper's proposal q.</summary>
internal interface IMove
{
    void Apply(ParticleCloud cloud, FastRandom random);
}

/// <summary>Liu and West's move: θ ← ρθ + (1 - ρ)m + ε with ε ~ N(0, (1 - ρ²)V), which keeps the mean and covariance.</summary>
internal sealed class KernelSmoothing(double shrinkage, bool matchesMoments) : IMove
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

/// <summary>A user's proposal. Each particle starts with the weight π / q, where π is the Gaussian of the cloud.</summary>
internal sealed class ProposalMove(Proposal proposal, int size, int count, Random draws) : IMove
{
    private readonly double[] _position = new double[size];
    private readonly double[] _inverse = new double[size * size];
    private readonly double[] _distances = new double[Kernels.Pad(count)];

    public void Apply(ParticleCloud cloud, FastRandom random)
    {
        for (var i = 0; i < count; i++)
        {
            cloud.Positions.Read(i, _position);
            var logDensity = proposal(_position, cloud.Mean, cloud.Covariance, draws);
            if (!double.IsFinite(logDensity + TensorPrimitives.Sum<double>(_position)))
            {
                throw new InvalidOperationException("The proposal gave a particle or a log density that is not finite.");
            }

            cloud.Positions.Write(i, _position);
            cloud.Weights.Costs[i] = logDensity;
        }

        Triangular.Invert(cloud.Factor, size, _inverse);
        cloud.SquaredDistances(cloud.Positions, cloud.Mean, _inverse, _distances);
        cloud.Weights.Add(_distances, 0.5);
    }
}
