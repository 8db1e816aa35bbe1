using System.Buffers;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>Σ precision × xxᵀ, over the sites of some rows.</summary>
internal sealed class SiteCurvature(ArraySegment<RowBlock> blocks, Workers workers) : ICurvature
{
    // Each lane needs a vector as wide as the data.
    private const int MostLanes = 2;

    public delegate void FactorWriter(RowBlock block, int place, Span<float> factors);

    public void WriteDiagonal(Span<float> diagonal) =>
        Sum((block, _, factors) => block.Sites.Precision.CopyTo(factors), diagonal, squared: true);

    public void Multiply(float[] direction, Span<float> product) => Sum(
        (block, _, factors) =>
        {
            block.Multiply(direction.AsSpan(0, block.Size), factors);
            TensorPrimitives.Multiply(factors, block.Sites.Precision, factors);
        },
        product,
        squared: false);

    /// <summary>Writes Σ factor × x over the rows, or the same of their squares.</summary>
    public void Sum(FactorWriter write, Span<float> result, bool squared)
    {
        var size = result.Length;
        var sums = new float[Math.Min(Workers.LanesFor(blocks.Count, 2 * blocks[0].LinearWork), MostLanes)][];
        workers.Run(sums.Length, int.MaxValue, (lane, _, _) =>
        {
            sums[lane] = ArrayPool<float>.Shared.Rent(size);
            sums[lane].AsSpan(0, size).Clear();
            Span<float> factors = stackalloc float[Kernels.TileLength];
            for (var b = lane; b < blocks.Count; b += sums.Length)
            {
                write(blocks[b], b, factors);
                blocks[b].AddRowsMany(factors, scores: 1, sums[lane], squared);
            }
        });

        sums[0].AsSpan(0, size).CopyTo(result);
        if (sums.Length > 1)
        {
            TensorPrimitives.Add(sums[1].AsSpan(0, size), result, result);
        }

        Array.ForEach(sums, sum => ArrayPool<float>.Shared.Return(sum));
    }
}
