using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// RP-PFSO's Metropolis step. As printed, a candidate is judged on the last row alone. On demand, where
/// <see cref="MovesOnRows"/> does not serve, it is judged on the Gaussian of the last move times every row since. The
/// move drew the coordinates from a standard normal, so that Gaussian's cost is half their sum of squares.
/// </summary>
internal sealed class MetropolisPerturbation(ParticleCloud cloud, double stepSize, bool usesLastMove)
{
    private readonly Candidates _candidates = new(cloud);
    private readonly float[] _stepFactor = new float[cloud.Size * cloud.Size];
    private readonly double[] _term = new double[cloud.Particles.Length];

    // How much more each candidate's rows cost than those of the particle that it would replace.
    private readonly double[] _excess = new double[cloud.Particles.Length];

    // Half a candidate's squared length, less half its particle's.
    private readonly float[] _lengthening = new float[cloud.Particles.Length];

    private ParticleMatrix Positions => _candidates.Positions;

    /// <summary>Perturbs resampled particles, whose costs are those of <paramref name="history"/>.</summary>
    public void Apply(RowCosts rows, ReadOnlySpan<Stretch> history, FastRandom random)
    {
        DrawCandidates(random);
        MeasureExcess(rows, history);
        TensorPrimitives.ConvertTruncating<float, double>(_lengthening, _term);
        TensorPrimitives.Add<double>(_excess, _term, _excess);
        _candidates.Accept(_excess, random);
    }

    private void DrawCandidates(FastRandom random)
    {
        TensorPrimitives.ConvertTruncating<double, float>(cloud.LocalFactor, _stepFactor);
        TensorPrimitives.Multiply(_stepFactor, (float)stepSize, _stepFactor);
        var work = Positions.TileWork + Positions.DrawWork;
        cloud.Workers.Run(Positions.Tiles, work, new DrawJob(this, random.NextSeed()));
    }

    private void DrawTile(int tile, long seed)
    {
        Positions.FillNormal(seed, tile);
        Positions.Multiply(tile, _stepFactor);
        TensorPrimitives.Add(Positions.Tile(tile), cloud.Particles.Tile(tile), Positions.Tile(tile));
        if (usesLastMove)
        {
            MeasureLengthening(tile);
        }
    }

    private void MeasureLengthening(int tile)
    {
        var (first, length) = Positions.Extent(tile);
        var lengthening = _lengthening.AsSpan(first, length);
        Span<float> before = stackalloc float[length];
        cloud.Particles.SquaredLengths(tile, before);
        Positions.SquaredLengths(tile, lengthening);
        TensorPrimitives.Subtract(lengthening, before, lengthening);
        TensorPrimitives.Multiply(lengthening, 0.5f, lengthening);
    }

    private void MeasureExcess(RowCosts rows, ReadOnlySpan<Stretch> history)
    {
        TensorPrimitives.Negate<double>(cloud.Weights.Costs, _excess);
        rows.Use(Positions, cloud.Frame);
        rows.AddHistory(history, _excess, room: _term);
    }

    private readonly struct DrawJob(MetropolisPerturbation owner, long seed) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                owner.DrawTile(tile, seed);
            }
        }
    }
}
