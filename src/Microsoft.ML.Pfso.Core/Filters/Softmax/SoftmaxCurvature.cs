using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The whole curvature of some rows, Σ (diag(p) - ppᵀ) ⊗ xxᵀ. Each two classes add Σ pp′ xxᵀ to the curvature of
/// the difference of their weights, and that is all of it.
/// </summary>
internal static class SoftmaxCurvature
{
    // Two classes that are this unlikely together in every row of a block add nothing that a float could show.
    private const float LeastJointChance = 1e-9f;

    // This many blocks stay in the cache while every two classes are taken.
    private const int BlocksAtOnce = 16;

    // In multiply-adds, for a row's joint chance.
    private const int WorkPerRow = 4;

    /// <summary>A whole symmetric matrix.</summary>
    public static double[] Of(SoftmaxRows rows, Workers workers)
    {
        var width = rows.Blocks[0].Size;
        var pairs = new List<(int A, int B, double[] Sum)>();
        for (var a = 0; a < rows.Classes; a++)
        {
            for (var b = 0; b < a; b++)
            {
                pairs.Add((a, b, new double[width * width]));
            }
        }

        for (var first = 0; first < rows.Blocks.Count; first += BlocksAtOnce)
        {
            var blocks = first..Math.Min(first + BlocksAtOnce, rows.Blocks.Count);
            var work = (blocks.End.Value - first) * (rows.Blocks[0].QuadraticWork + (WorkPerRow * Kernels.TileLength));
            workers.Run(pairs.Count, work, (_, start, end) =>
            {
                for (var pair = start; pair < end; pair++)
                {
                    workers.ThrowIfCancelled();
                    Add(rows, blocks, pairs[pair].A, pairs[pair].B, pairs[pair].Sum);
                }
            });
        }

        var matrix = new double[rows.Size * rows.Size];
        foreach (var (a, b, sum) in pairs)
        {
            Spread(sum, width, a, b, rows.Classes, matrix);
        }

        return matrix;
    }

    private static void Add(SoftmaxRows rows, Range blocks, int a, int b, double[] sum)
    {
        Span<float> room = stackalloc float[Kernels.TileLength];
        for (var index = blocks.Start.Value; index < blocks.End.Value; index++)
        {
            var block = rows.Blocks[index];
            var factors = room[..block.Length];
            TensorPrimitives.Multiply(rows.ChancesOf(index, a), rows.ChancesOf(index, b), factors);
            if (TensorPrimitives.Sum(factors) > LeastJointChance)
            {
                TensorPrimitives.Multiply(factors, block.Weights.AsSpan(0, block.Length), factors);
                block.AddOuterProducts(factors, sum);
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void Spread(double[] sum, int width, int a, int b, int classes, double[] matrix)
    {
        Triangular.Mirror(sum, width);
        var size = width * classes;
        for (var i = 0; i < width; i++)
        {
            var rowOfA = matrix.AsSpan(((i * classes) + a) * size, size);
            var rowOfB = matrix.AsSpan(((i * classes) + b) * size, size);
            for (var j = 0; j < width; j++)
            {
                var value = sum[(i * width) + j] * (i == j ? 1 + FullGaussian.RoundingAllowance : 1);
                rowOfA[(j * classes) + a] += value;
                rowOfB[(j * classes) + b] += value;
                rowOfA[(j * classes) + b] = -value;
                rowOfB[(j * classes) + a] = -value;
            }
        }
    }
}
