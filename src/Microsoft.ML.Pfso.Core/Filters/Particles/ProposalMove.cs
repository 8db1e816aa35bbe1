using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A user's proposal. Each particle starts with the weight π / q, where π is the Gaussian of the cloud.
/// </summary>
internal sealed class ProposalMove(Proposal proposal, int size, int count, Random draws) : IMove
{
    // The square of anything further out would come close to overflowing a float.
    private const double FurthestCoordinate = 1e15;

    private readonly ParticlePositions _positions = new(size, count);
    private readonly double[] _covariance = new double[size * size];
    private readonly double[] _coordinates = new double[size];

    public void Apply(ParticleCloud cloud, FastRandom random)
    {
        _positions.Locate(cloud.Particles, cloud.Frame);
        cloud.Summary.WriteCovariance(_covariance);
        cloud.AdoptSummaryAsFrame();
        ReopenCollapsedAxes(cloud.Frame.Axes);
        for (var i = 0; i < count; i++)
        {
            var position = _positions[i];
            var logDensity = proposal(position, cloud.Summary.Origin, _covariance, draws);
            if (!double.IsFinite(logDensity + TensorPrimitives.Sum<double>(position)))
            {
                throw new InvalidOperationException(
                    "The proposal gave a particle or a log density that is not finite.");
            }

            // A cost is minus a log weight: log q is in it, and -log π is half the squared distance from the mean.
            cloud.Weights.Costs[i] = logDensity + (Place(cloud, i, position) / 2);
        }
    }

    /// <summary>A proposal may go where the cloud has no spread, and the frame must be able to hold that.</summary>
    private void ReopenCollapsedAxes(double[] axes)
    {
        for (var j = 0; j < size; j++)
        {
            if (axes[(j * size) + j] == 0)
            {
                axes[(j * size) + j] = 1;
            }
        }
    }

    /// <summary>
    /// Puts a particle at a position, and returns its squared distance from the mean along the axes that have a spread.
    /// </summary>
    private double Place(ParticleCloud cloud, int particle, ReadOnlySpan<double> position)
    {
        var values = cloud.Particles.Values[cloud.Particles.IndexOf(particle)..];
        var distance = 0.0;
        for (var j = 0; j < size; j++)
        {
            var row = cloud.Frame.Axes.AsSpan(j * size, size);
            var rest = position[j] - cloud.Frame.Origin[j];
            for (var k = 0; k < j; k++)
            {
                rest -= row[k] * _coordinates[k];
            }

            var coordinate = _coordinates[j] = rest / row[j];
            values[j * ParticleMatrix.Stride] = (float)Math.Clamp(coordinate, -FurthestCoordinate, FurthestCoordinate);
            if (cloud.Summary.Axes[(j * size) + j] > 0)
            {
                distance += coordinate * coordinate;
            }
        }

        return distance;
    }
}
