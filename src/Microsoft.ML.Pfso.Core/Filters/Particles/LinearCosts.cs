using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Costs of a linear model: rows times a single-precision copy of the particles, then the vectorised loss.
/// </summary>
internal sealed class LinearCosts(Objective objective, int size, Workers workers) : RowCosts
{
    private const int TileStride = Kernels.TileLength + Kernels.ColumnGap;

    // Single-precision sums stay exact enough over this many rows.
    private const int RowsPerSum = 32;

    // The work of one loss, in multiply-adds.
    private const int LossWork = 24;

    private ParticleMatrix _particles = new(0, 0, Workers.Single);
    private float[] _tiles = [];

    public override string Subject => objective.Subject;

    public override void Use(ParticleMatrix particles)
    {
        _particles = particles;
        Array.Resize(ref _tiles, particles.Tiles * size * TileStride);
        for (var tile = 0; tile < particles.Tiles; tile++)
        {
            var (first, length) = particles.Tile(tile);
            for (var j = 0; j < size; j++)
            {
                var source = particles.Coordinate(j).Slice(first, length);
                var target = _tiles.AsSpan(((tile * size) + j) * TileStride, length);
                TensorPrimitives.ConvertTruncating<double, float>(source, target);
            }
        }
    }

    protected override int Evaluate(int start, int count, double[] costs)
    {
        var tileWork = (long)count * Kernels.TileLength * (size + LossWork);
        workers.Run(_particles.Tiles, tileWork, new Job(this, start, count, costs));
        return _particles.Count;
    }

    [MethodImpl(Kernels.HotLoop)]
    private void SumTile(int tile, int start, int count, Span<double> costs)
    {
        Span<float> inputs = stackalloc float[size];
        Span<float> scores = stackalloc float[costs.Length];
        Span<float> labels = stackalloc float[costs.Length];
        Span<float> losses = stackalloc float[costs.Length];
        Span<float> sums = stackalloc float[costs.Length];
        costs.Clear();
        var takenOff = 0.0;
        for (var row = start; row < start + count; row++)
        {
            var (label, weight, number) = this[row];
            var x = Inputs(row);
            for (var j = 0; j < inputs.Length; j++)
            {
                inputs[j] = (float)x[j];
            }

            Kernels.Combine<float>(_tiles.AsSpan(tile * size * TileStride), TileStride, inputs, scores);
            labels.Fill((float)label);
            takenOff += weight * objective.Evaluate(scores, labels, losses, [number]);
            TensorPrimitives.MultiplyAdd(losses, (float)weight, sums, sums);
            var summed = row - start + 1;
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
                var (first, length) = owner._particles.Tile(tile);
                owner.SumTile(tile, firstRow, rows, costs.AsSpan(first, length));
            }
        }
    }
}
