using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Costs of a linear model: each row is taken into the particles' frame and scored, then comes the vectorised loss.
/// </summary>
internal sealed class LinearCosts(Objective objective, int size, Workers workers) : ListedCosts
{
    // Single-precision sums stay exact enough over this many rows.
    private const int RowsPerSum = 32;

    private ParticleMatrix _particles = new(0, 0);
    private ParticleFrame _frame = new(0);

    // For each row in hand, its score's slope along each coordinate, and then its score at the origin.
    private float[] _projections = [];

    public override bool MayHaveSeveralMinima => !objective.Shape.IsConvex();

    protected override string Subject => objective.Subject;

    public override void Use(ParticleMatrix particles, ParticleFrame frame) =>
        (_particles, _frame) = (particles, frame);

    protected override int Evaluate(int start, int count, double[] costs)
    {
        Project(start, count);
        var tileWork = (long)count * Kernels.TileLength * (size + LossWork);
        workers.Run(_particles.Tiles, tileWork, new Job(this, start, count, costs));
        return _particles.Count;
    }

    private void Project(int start, int count)
    {
        if (_projections.Length < count * (size + 1))
        {
            _projections = new float[BitOperations.RoundUpToPowerOf2((uint)count) * (size + 1)];
        }

        for (var i = 0; i < count; i++)
        {
            var projection = Projections(i, 1);
            projection[size] = (float)_frame.Project(Inputs(start + i), projection);
        }
    }

    private Span<float> Projections(int first, int count) =>
        _projections.AsSpan(first * (size + 1), count * (size + 1));

    [MethodImpl(Kernels.HotLoop)]
    private void SumTile(int tile, int start, int count, Span<double> costs)
    {
        Span<float> batch = stackalloc float[TileScores.MostRows * costs.Length];
        Span<float> labels = stackalloc float[costs.Length];
        Span<float> losses = stackalloc float[costs.Length];
        Span<float> sums = stackalloc float[costs.Length];
        costs.Clear();
        var takenOff = 0.0;
        for (var i = 0; i < count; i++)
        {
            var place = i % TileScores.MostRows;
            if (place == 0)
            {
                TileScores.Write(_particles, tile, Projections(i, Math.Min(TileScores.MostRows, count - i)), batch);
            }

            var (label, weight, number) = this[start + i];
            var scores = batch.Slice(place * costs.Length, costs.Length);
            labels.Fill((float)label);
            takenOff += weight * objective.Evaluate(scores, labels, losses, [number]);
            TensorPrimitives.MultiplyAdd(losses, (float)weight, sums, sums);
            var summed = i + 1;
            if (summed % RowsPerSum == 0 || summed == count)
            {
                workers.ThrowIfCancelled();
                Flush(sums, costs);
            }
        }

        if (takenOff != 0)
        {
            TensorPrimitives.Add(costs, takenOff, costs);
        }
    }

    /// <summary>Moves the single-precision sums into the costs.</summary>
    private static void Flush(Span<float> sums, Span<double> costs)
    {
        for (var i = 0; i < sums.Length; i += Vector<float>.Count)
        {
            var sum = new Vector<float>(sums[i..]);
            var next = i + Vector<double>.Count;
            (new Vector<double>(costs[i..]) + Vector.WidenLower(sum)).CopyTo(costs[i..]);
            (new Vector<double>(costs[next..]) + Vector.WidenUpper(sum)).CopyTo(costs[next..]);
        }

        sums.Clear();
    }

    private readonly struct Job(LinearCosts owner, int firstRow, int rows, double[] costs) : ILaneJob
    {
        public void Run(int lane, int start, int end)
        {
            for (var tile = start; tile < end; tile++)
            {
                var (first, length) = owner._particles.Extent(tile);
                owner.SumTile(tile, firstRow, rows, costs.AsSpan(first, length));
            }
        }
    }
}
