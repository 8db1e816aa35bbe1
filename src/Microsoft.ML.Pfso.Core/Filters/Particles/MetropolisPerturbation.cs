using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// RP-PFSO's Metropolis step. As printed, a candidate is judged on the last row alone. On demand it is judged on the
/// Gaussian of the last move times every row since, which is the posterior as the filter knows it. The move drew the
/// coordinates from a standard normal, so that Gaussian's cost is half their sum of squares.
/// </summary>
internal sealed class MetropolisPerturbation(ParticleCloud cloud, double stepSize, bool usesLastMove)
{
    private readonly ParticleMatrix _candidates = new(cloud.Size, cloud.Count);
    private readonly float[] _stepFactor = new float[cloud.Size * cloud.Size];
    private readonly double[] _term = new double[cloud.Particles.Length];

    // How much more each candidate's rows cost than those of the particle that it would replace.
    private readonly double[] _excess = new double[cloud.Particles.Length];

    // Half a candidate's squared length, less half its particle's.
    private readonly float[] _lengthening = new float[cloud.Particles.Length];

    // All bits are set for a candidate that is taken.
    private readonly int[] _isTaken = new int[cloud.Particles.Length];

    /// <summary>Perturbs resampled particles, whose costs are those of <paramref name="history"/>.</summary>
    public void Apply(RowCosts rows, ReadOnlySpan<Stretch> history, FastRandom random)
    {
        DrawCandidates(random);
        MeasureExcess(rows, history);
        Accept(random);
    }

    private void DrawCandidates(FastRandom random)
    {
        TensorPrimitives.ConvertTruncating<double, float>(cloud.LocalFactor, _stepFactor);
        TensorPrimitives.Multiply(_stepFactor, (float)stepSize, _stepFactor);
        var work = _candidates.TileWork + _candidates.DrawWork;
        cloud.Workers.Run(_candidates.Tiles, work, new DrawJob(this, random.NextSeed()));
    }

    private void DrawTile(int tile, long seed)
    {
        for (var j = 0; j < cloud.Size; j++)
        {
            _candidates.DrawNormal(seed, tile, j, _candidates.Coordinate(tile, j));
        }

        _candidates.Multiply(tile, _stepFactor);
        TensorPrimitives.Add(_candidates.Tile(tile), cloud.Particles.Tile(tile), _candidates.Tile(tile));
        if (usesLastMove)
        {
            MeasureLengthening(tile);
        }
    }

    private void MeasureLengthening(int tile)
    {
        var (first, length) = _candidates.Extent(tile);
        var lengthening = _lengthening.AsSpan(first, length);
        Span<float> before = stackalloc float[length];
        Kernels.SumSquares<float>(cloud.Particles.Tile(tile), ParticleMatrix.Stride, cloud.Size, [], before);
        Kernels.SumSquares<float>(_candidates.Tile(tile), ParticleMatrix.Stride, cloud.Size, [], lengthening);
        TensorPrimitives.Subtract(lengthening, before, lengthening);
        TensorPrimitives.Multiply(lengthening, 0.5f, lengthening);
    }

    private void MeasureExcess(RowCosts rows, ReadOnlySpan<Stretch> history)
    {
        TensorPrimitives.Negate<double>(cloud.Weights.Costs, _excess);
        rows.Use(_candidates, cloud.Frame);
        foreach (var stretch in history)
        {
            rows.Sum(stretch.Start, stretch.Count, _term);
            Triangular.AddScaled(_excess, stretch.Share, _term);
        }
    }

    /// <summary>Takes each candidate with probability exp(-excess - lengthening).</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void Accept(FastRandom random)
    {
        var chances = _term;
        for (var i = 0; i < chances.Length; i++)
        {
            chances[i] = -_excess[i] - _lengthening[i];
        }

        TensorPrimitives.Exp<double>(chances, chances);
        for (var i = 0; i < cloud.Count; i++)
        {
            _isTaken[i] = -(random.NextDouble() < chances[i] ? 1 : 0);
        }

        cloud.Workers.Run(_candidates.Tiles, (long)Kernels.TileLength * cloud.Size, new TakeJob(this));
    }

    [MethodImpl(Kernels.HotLoop)]
    private void TakeTile(int tile)
    {
        var (first, length) = _candidates.Extent(tile);
        var isTaken = _isTaken.AsSpan(first, length);
        for (var j = 0; j < cloud.Size; j++)
        {
            var values = cloud.Particles.Coordinate(tile, j);
            var candidates = _candidates.Coordinate(tile, j);
            for (var i = 0; i < length; i += Vector<float>.Count)
            {
                var mask = new Vector<int>(isTaken[i..]);
                var candidate = new Vector<float>(candidates[i..]);
                Vector.ConditionalSelect(mask, candidate, new Vector<float>(values[i..])).CopyTo(values[i..]);
            }
        }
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

    private readonly struct TakeJob(MetropolisPerturbation owner) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                owner.TakeTile(tile);
            }
        }
    }
}
