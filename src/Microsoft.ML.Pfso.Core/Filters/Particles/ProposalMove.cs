using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A user's proposal. Each particle starts with the weight π / q, where π is the Gaussian of the cloud.
/// </summary>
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
                throw new InvalidOperationException(
                    "The proposal gave a particle or a log density that is not finite.");
            }

            cloud.Positions.Write(i, _position);
            cloud.Weights.Costs[i] = logDensity;
        }

        // A cost is minus a log weight: log q is in it, and -log π is half the squared distance from the mean.
        Triangular.Invert(cloud.Factor, size, _inverse);
        cloud.SquaredDistances(cloud.Positions, cloud.Mean, _inverse, _distances);
        cloud.Weights.Add(_distances, 0.5);
    }
}
