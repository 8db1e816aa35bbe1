using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Rows in hand under the softmax loss, with each one's probabilities at the weights last given. Weights go column by
/// column, with one for each class, and so end with the classes' biases. A label counts from 0.
/// </summary>
internal sealed class SoftmaxRows : ICurvature, IDisposable
{
    private const int Tile = Kernels.TileLength;

    // Each lane needs a vector as long as the weights, so many weights get few lanes.
    private const int MostValuesOverLanes = 1 << 16;
    private const int LanesAlwaysAllowed = 2;

    // In multiply-adds, for an exponential and what goes with it.
    private const int WorkPerScore = 24;

    // Products of smaller probabilities than this would be subnormal, and slow.
    private const float LeastChance = 1e-12f;

    private readonly Workers _workers;
    private readonly int _lanes;

    // Block by block, and in each class by class.
    private readonly float[][] _chances;

    public SoftmaxRows(ArraySegment<RowBlock> blocks, int classes, Workers workers)
    {
        Blocks = blocks;
        Classes = classes;
        _workers = workers;
        _chances = [.. blocks.Select(_ => ArrayPool<float>.Shared.Rent(classes * Tile))];
        var work = classes * (blocks[0].LinearWork + (WorkPerScore * Tile));
        var mostLanes = Math.Max(MostValuesOverLanes / Size, LanesAlwaysAllowed);
        _lanes = Math.Min(Workers.LanesFor(blocks.Count, work), mostLanes);
    }

    private delegate void FactorWriter(int block, Span<float> factors);

    public ArraySegment<RowBlock> Blocks { get; }

    public int Classes { get; }

    public int Size => Classes * Blocks[0].Size;

    public ReadOnlySpan<float> ChancesOf(int block, int k) => _chances[block].AsSpan(k * Tile, Blocks[block].Length);

    /// <summary>Takes the probabilities at these weights, and returns the rows' cost there in nats.</summary>
    /// <param name="weights">The weights.</param>
    /// <param name="costs">Receives each row's own cost, block by block, unless it is null.</param>
    public double MoveTo(double[] weights, float[]? costs = null)
    {
        var single = Gaussian.ToSingle(weights);
        var totals = new double[Blocks.Count];
        _workers.Run(_lanes, int.MaxValue, (lane, _, _) =>
        {
            Span<float> own = stackalloc float[Tile];
            for (var b = lane; b < Blocks.Count; b += _lanes)
            {
                Blocks[b].MultiplyMany(single, Classes, _chances[b]);
                totals[b] = Normalise(Blocks[b], _chances[b], costs is null ? own : costs.AsSpan(b * Tile));
            }
        });

        return totals.Sum();
    }

    /// <summary>Minus the gradient of the cost.</summary>
    public void Pull(Span<float> result) => Sum(WriteMisses, result, squared: false);

    public void WriteDiagonal(Span<float> diagonal) => Sum(WriteBends, diagonal, squared: true);

    public void Multiply(float[] direction, Span<float> product) => Sum(
        (block, factors) =>
        {
            Blocks[block].MultiplyMany(direction, Classes, factors);
            Curve(block, factors);
        },
        product,
        squared: false);

    /// <summary>A random vector whose covariance is the curvature. Its signs never change, so passes settle.</summary>
    public void Probe(Span<float> result) => Sum(WriteProbes, result, squared: false);

    public void Dispose() => Array.ForEach(_chances, chances => ArrayPool<float>.Shared.Return(chances));

    /// <summary>Turns scores into probabilities.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double Normalise(RowBlock block, Span<float> scores, Span<float> costs)
    {
        var total = 0.0;
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var labels = new Vector<float>(block.Labels, i);
            var highest = Vector.Create(float.NegativeInfinity);
            var own = Vector<float>.Zero;
            for (var k = 0; k < Classes; k++)
            {
                var score = new Vector<float>(scores[((k * Tile) + i)..]);
                highest = Vector.MaxNative(highest, score);
                own = Vector.ConditionalSelect(Vector.Equals(labels, Vector.Create((float)k)), score, own);
            }

            var sum = Vector<float>.Zero;
            for (var at = i; at < Classes * Tile; at += Tile)
            {
                var share = FastMath.ExpOfNegative(new Vector<float>(scores[at..]) - highest);
                sum += share;
                share.CopyTo(scores[at..]);
            }

            var least = Vector.Create(LeastChance);
            var reciprocal = Vector<float>.One / sum;
            for (var at = i; at < Classes * Tile; at += Tile)
            {
                Vector.MaxNative(new Vector<float>(scores[at..]) * reciprocal, least).CopyTo(scores[at..]);
            }

            var cost = highest - own + Vector.Log(sum);
            cost.CopyTo(costs[i..]);
            total += Vector.Dot(cost, new Vector<float>(block.Weights, i));
        }

        return total;
    }

    [MethodImpl(Kernels.HotLoop)]
    private void WriteMisses(int block, Span<float> factors)
    {
        var rows = Blocks[block];
        for (var k = 0; k < Classes; k++)
        {
            for (var i = 0; i < rows.Length; i += Vector<float>.Count)
            {
                var isOwn = Vector.Equals(new Vector<float>(rows.Labels, i), Vector.Create((float)k));
                var miss = (Vector.AsVectorSingle(isOwn) & Vector<float>.One) - Chance(block, k, i);
                (miss * new Vector<float>(rows.Weights, i)).CopyTo(factors[((k * Tile) + i)..]);
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private void WriteBends(int block, Span<float> factors)
    {
        var rows = Blocks[block];
        for (var k = 0; k < Classes; k++)
        {
            for (var i = 0; i < rows.Length; i += Vector<float>.Count)
            {
                var bend = Chance(block, k, i) * (Vector<float>.One - Chance(block, k, i));
                (bend * new Vector<float>(rows.Weights, i)).CopyTo(factors[((k * Tile) + i)..]);
            }
        }
    }

    /// <summary>Signs over the roots of the probabilities are, once curved, a draw with the row's curvature.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void WriteProbes(int block, Span<float> factors)
    {
        var signs = new FastRandom(block);
        var rows = Blocks[block];
        for (var k = 0; k < Classes; k++)
        {
            for (var i = 0; i < rows.Length; i++)
            {
                var size = MathF.Sqrt(_chances[block][(k * Tile) + i] * rows.Weights[i]);
                factors[(k * Tile) + i] = size > 0 ? ((2 * signs.Next(2)) - 1) / size : 0;
            }
        }

        Curve(block, factors);
    }

    /// <summary>Multiplies each row's values by its curvature, weight × (diag(p) - ppᵀ).</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void Curve(int block, Span<float> values)
    {
        var rows = Blocks[block];
        for (var i = 0; i < rows.Length; i += Vector<float>.Count)
        {
            var mean = Vector<float>.Zero;
            for (var k = 0; k < Classes; k++)
            {
                mean = FastMath.MultiplyAdd(Chance(block, k, i), new Vector<float>(values[((k * Tile) + i)..]), mean);
            }

            var weight = new Vector<float>(rows.Weights, i);
            for (var k = 0; k < Classes; k++)
            {
                var own = values[((k * Tile) + i)..];
                (weight * Chance(block, k, i) * (new Vector<float>(own) - mean)).CopyTo(own);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Chance(int block, int k, int row) => new(_chances[block], (k * Tile) + row);

    /// <summary>Σ factor × x over the rows, for each class.</summary>
    private void Sum(FactorWriter write, Span<float> result, bool squared)
    {
        var sums = new float[_lanes][];
        _workers.Run(_lanes, int.MaxValue, (lane, _, _) =>
        {
            var factors = ArrayPool<float>.Shared.Rent(Classes * Tile);
            sums[lane] = ArrayPool<float>.Shared.Rent(Size);
            sums[lane].AsSpan(0, Size).Clear();
            for (var b = lane; b < Blocks.Count; b += _lanes)
            {
                _workers.ThrowIfCancelled();
                write(b, factors);
                Blocks[b].AddRowsMany(factors, Classes, sums[lane], squared);
            }

            ArrayPool<float>.Shared.Return(factors);
        });

        sums[0].AsSpan(0, Size).CopyTo(result);
        foreach (var sum in sums.Skip(1))
        {
            TensorPrimitives.Add(sum.AsSpan(0, Size), result[..Size], result);
        }

        Array.ForEach(sums, sum => ArrayPool<float>.Shared.Return(sum));
    }
}
