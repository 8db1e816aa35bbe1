using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Rows in hand under the softmax loss, with each one's probabilities at the weights last given. Weights go column by
/// column, with one for each class, and so end with the classes' biases. A label counts from 0.
/// </summary>
internal sealed class SoftmaxSites : ISites, IDisposable
{
    private const int Tile = Kernels.TileLength;

    // In multiply-adds, for an exponential and what goes with it.
    private const int WorkPerScore = 24;

    // Products of smaller probabilities than this would be subnormal, and slow.
    private const float LeastChance = 1e-12f;

    private readonly Workers _workers;
    private readonly long _work;
    private readonly float[] _gradient;

    // Block by block, and in each class by class.
    private readonly float[][] _chances;

    public SoftmaxSites(ArraySegment<RowBlock> blocks, int classes, Workers workers)
    {
        Blocks = blocks;
        Classes = classes;
        _workers = workers;
        _chances = [.. blocks.Select(_ => ArrayPool<float>.Shared.Rent(classes * Tile))];
        _gradient = new float[Size];
        _work = classes * (blocks[0].LinearWork + (WorkPerScore * Tile));
    }

    private delegate void FactorWriter(int block, Span<float> factors);

    private ArraySegment<RowBlock> Blocks { get; }

    private int Classes { get; }

    private int Size => Classes * Blocks[0].Size;

    /// <summary>Takes the probabilities at these weights, and returns the rows' cost there in nats.</summary>
    public double MoveTo(double[] weights)
    {
        var single = Gaussian.ToSingle(weights);
        return _workers.Sum<int, double>(Enumerable.Range(0, Blocks.Count).ToArray(), _work, b =>
            WriteChances(Blocks[b], single, _chances[b], costs: stackalloc float[Tile]));
    }

    /// <summary>A row's curvature is weight × (diag(p) - ppᵀ) ⊗ xxᵀ, to which each two classes add pp′.</summary>
    public (double[] Curvature, double[] Gradient) Sum()
    {
        Sum(WriteResiduals, _gradient, squared: false);
        var curvature = ClassPairs.Sum(Blocks, Classes, _workers, (block, a, b, factors) =>
        {
            var chances = _chances[block].AsSpan();
            TensorPrimitives.Multiply(
                chances.Slice(a * Tile, factors.Length), chances.Slice(b * Tile, factors.Length), factors);
            TensorPrimitives.Multiply(factors, Blocks[block].Weights.AsSpan(0, factors.Length), factors);
        });

        return (curvature, Array.ConvertAll(_gradient, value => (double)value));
    }

    /// <summary>
    /// Σ ggᵀ for the rows' gradients g. A row's residuals r add up to 0, so each two classes add -rr′.
    /// </summary>
    public double[] SumSquaredGradients() => ClassPairs.Sum(Blocks, Classes, _workers, (block, a, b, factors) =>
    {
        for (var i = 0; i < factors.Length; i += Vector<float>.Count)
        {
            (-Residual(block, a, i) * Residual(block, b, i)).CopyTo(factors[i..]);
        }
    });

    public void WriteGradient(Span<float> gradient)
    {
        Sum(WriteResiduals, _gradient, squared: false);
        _gradient.CopyTo(gradient);
    }

    /// <summary>The last Newton step's squared length in standard deviations: its product with the gradient.</summary>
    public double SquaredLength(Factor start, double[] from, double[] to)
    {
        var gradient = start.GradientAt(from);
        var sum = 0.0;
        for (var j = 0; j < to.Length; j++)
        {
            sum += (gradient[j] + _gradient[j]) * (to[j] - from[j]);
        }

        return Math.Abs(sum);
    }

    public void WriteDiagonal(Span<float> diagonal) => Sum(WriteCurvatures, diagonal, squared: true);

    public void WriteMarginalDiagonal(Gaussian posterior, Span<float> diagonal)
    {
        var columns = Enumerable.Range(0, Size / Classes);
        float[] VariancesOf(int k) => [.. columns.Select(j => (float)posterior.Variance((j * Classes) + k))];
        float[][] variances = [.. Enumerable.Range(0, Classes).Select(VariancesOf)];
        Sum(Write, diagonal, squared: true);

        void Write(int block, Span<float> factors)
        {
            Span<float> ofScores = stackalloc float[Tile];
            WriteCurvatures(block, factors);
            for (var k = 0; k < Classes; k++)
            {
                Blocks[block].MultiplySquares(variances[k], ofScores);
                for (var i = 0; i < Blocks[block].Count; i++)
                {
                    factors[(k * Tile) + i] /= 1 + (factors[(k * Tile) + i] * ofScores[i]);
                }
            }
        }
    }

    public float[] LeverageOdds(Func<Projection> project) => [];

    public void Multiply(float[] direction, Span<float> product) => Sum(
        (block, factors) =>
        {
            Blocks[block].MultiplyMany(direction, Classes, factors);
            Curve(block, factors);
        },
        product,
        squared: false);

    public void WriteProbe(int probe, int probes, Span<float> result) =>
        Sum((block, factors) => WriteProbes(block, (block * probes) + probe, factors), result, squared: false);

    public void Dispose() => Array.ForEach(_chances, chances => ArrayPool<float>.Shared.Return(chances));

    /// <summary>Writes each row's probabilities, class by class, and its cost. Returns the rows' total cost.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static double WriteChances(RowBlock block, float[] weights, Span<float> scores, Span<float> costs)
    {
        var classes = weights.Length / block.Size;
        block.MultiplyMany(weights, classes, scores);
        var total = 0.0;
        for (var i = 0; i < block.Length; i += Vector<float>.Count)
        {
            var labels = new Vector<float>(block.Labels, i);
            var highest = Vector.Create(float.NegativeInfinity);
            var own = Vector<float>.Zero;
            for (var k = 0; k < classes; k++)
            {
                var score = new Vector<float>(scores[((k * Tile) + i)..]);
                highest = Vector.MaxNative(highest, score);
                own = Vector.ConditionalSelect(Vector.Equals(labels, Vector.Create((float)k)), score, own);
            }

            var sum = Vector<float>.Zero;
            for (var at = i; at < classes * Tile; at += Tile)
            {
                var share = FastMath.ExpOfNegative(new Vector<float>(scores[at..]) - highest);
                sum += share;
                share.CopyTo(scores[at..]);
            }

            var least = Vector.Create(LeastChance);
            var reciprocal = Vector<float>.One / sum;
            for (var at = i; at < classes * Tile; at += Tile)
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
    private void WriteResiduals(int block, Span<float> factors)
    {
        for (var k = 0; k < Classes; k++)
        {
            for (var i = 0; i < Blocks[block].Length; i += Vector<float>.Count)
            {
                Residual(block, k, i).CopyTo(factors[((k * Tile) + i)..]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Residual(int block, int k, int row)
    {
        var isOwn = Vector.Equals(new Vector<float>(Blocks[block].Labels, row), Vector.Create((float)k));
        var miss = (Vector.AsVectorSingle(isOwn) & Vector<float>.One) - Chance(block, k, row);
        return miss * new Vector<float>(Blocks[block].Weights, row);
    }

    [MethodImpl(Kernels.HotLoop)]
    private void WriteCurvatures(int block, Span<float> factors)
    {
        var rows = Blocks[block];
        for (var k = 0; k < Classes; k++)
        {
            for (var i = 0; i < rows.Length; i += Vector<float>.Count)
            {
                var curvature = Chance(block, k, i) * (Vector<float>.One - Chance(block, k, i));
                (curvature * new Vector<float>(rows.Weights, i)).CopyTo(factors[((k * Tile) + i)..]);
            }
        }
    }

    /// <summary>Signs over the roots of the probabilities are, once curved, a draw with the row's curvature.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private void WriteProbes(int block, long seed, Span<float> factors)
    {
        var signs = new FastRandom(seed);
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
    private void Sum(FactorWriter write, Span<float> result, bool squared) =>
        _workers.Sum(result[..Size], Blocks.Count, _work, (b, sum) =>
        {
            var factors = ArrayPool<float>.Shared.Rent(Classes * Tile);
            write(b, factors);
            Blocks[b].AddRowsMany(factors, Classes, sum, squared);
            ArrayPool<float>.Shared.Return(factors);
        });
}
