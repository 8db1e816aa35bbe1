using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The sites of rows that have one score each, whose curvature is Σ precision × xxᵀ.</summary>
internal sealed class ScoreSites(ArraySegment<RowBlock> blocks, Workers workers) : IScoreSites
{
    private delegate void FactorWriter(RowBlock block, int place, Span<float> factors);

    /// <summary>Given where the same rows get repeated passes.</summary>
    public KeptCurvature? Kept { get; init; }

    public (double[] Curvature, double[] Gradient) Sum()
    {
        var size = blocks[0].Size;
        if (Kept?.Of(blocks) is { } scaled)
        {
            var slopes = new double[size];
            workers.Sum<double>(
                slopes, blocks.Count, blocks[0].LinearWork, (b, sum) => blocks[b].AddRows(blocks[b].Sites.Slope, sum));
            return (scaled, slopes);
        }

        var (length, work) = (size * (size + 1), blocks[0].QuadraticWork + (2 * blocks[0].LinearWork));
        var sums = ArrayPool<double>.Shared.Rent(length);
        workers.Sum(sums.AsSpan(0, length), blocks.Count, work, (b, sum) =>
        {
            blocks[b].AddOuterProducts(blocks[b].Sites.Precision, sum);
            blocks[b].AddRows(blocks[b].Sites.Slope, sum[^size..]);
        });

        var (curvature, gradient) = (sums[..(size * size)], sums[(size * size)..length]);
        ArrayPool<double>.Shared.Return(sums);
        DenseGaussian.Complete(curvature, size);
        Kept?.Keep(blocks, curvature);
        return (curvature, gradient);
    }

    public (Precision Curvature, double[] Gradient) Sum(PrecisionForm form)
    {
        var gradient = new double[blocks[0].Size];
        RowBlock.AddSlopes(blocks, gradient);
        return (form.SumOuterProducts(blocks, b => blocks[b].Sites.Precision, workers), gradient);
    }

    public void WriteGradient(Span<float> gradient) =>
        Sum((block, _, factors) => block.Sites.Slope.CopyTo(factors), gradient, squared: false);

    public void WriteDiagonal(Span<float> diagonal) =>
        Sum((block, _, factors) => block.Sites.Precision.CopyTo(factors), diagonal, squared: true);

    public void WriteMarginalDiagonal(Gaussian posterior, Span<float> diagonal) =>
        Sum(WriteMarginalPrecisions, diagonal, squared: true);

    public void WriteProbe(int probe, int probes, Span<float> result) =>
        Sum((block, place, factors) => WriteSigns(block, (place * probes) + probe, factors), result, squared: false);

    public void Multiply(float[] direction, Span<float> product) => Sum(
        (block, _, factors) =>
        {
            block.Multiply(direction.AsSpan(0, block.Size), factors);
            TensorPrimitives.Multiply(factors, block.Sites.Precision, factors);
        },
        product,
        squared: false);

    public float[] LeverageOdds(Func<Projection> project)
    {
        using var projection = project();
        var odds = new float[blocks.Count * Kernels.TileLength];
        for (var b = 0; b < blocks.Count; b++)
        {
            var part = odds.AsSpan(b * Kernels.TileLength, blocks[b].Length);
            projection.HeldOutVariances(blocks[b], part);
            TensorPrimitives.Multiply(part, blocks[b].Sites.Precision.AsSpan(0, part.Length), part);
        }

        return odds;
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void WriteSigns(RowBlock block, long seed, Span<float> factors)
    {
        var signs = new FastRandom(seed);
        for (var i = 0; i < block.Length; i++)
        {
            factors[i] = MathF.Sqrt(block.Sites.Precision[i]) * ((2 * signs.Next(2)) - 1);
        }
    }

    private static void WriteMarginalPrecisions(RowBlock block, int place, Span<float> factors)
    {
        for (var i = 0; i < block.Length; i++)
        {
            factors[i] = block.Sites.Precision[i] * block.Sites.OneMinusLeverage(i);
        }
    }

    /// <summary>Writes Σ factor × x over the rows, or the same of their squares.</summary>
    private void Sum(FactorWriter write, Span<float> result, bool squared) =>
        workers.Sum(result, blocks.Count, 2 * blocks[0].LinearWork, (b, sum) =>
        {
            Span<float> factors = stackalloc float[Kernels.TileLength];
            write(blocks[b], b, factors);
            blocks[b].AddRowsMany(factors, scores: 1, sum, squared);
        });
}
