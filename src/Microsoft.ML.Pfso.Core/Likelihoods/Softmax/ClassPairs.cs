using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Sums a matrix over several classes' weights to which each two classes add Σ factor × xxᵀ along the difference of
/// their weights. A softmax's curvature is of that kind.
/// </summary>
internal static class ClassPairs
{
    // Factors that add up to less than this in a block add nothing that a float could show.
    private const float LeastFactors = 1e-9f;

    // This many blocks stay in the cache while every two classes are taken.
    private const int BlocksAtOnce = 16;

    // In multiply-adds, for a row's factor.
    private const int WorkPerRow = 4;

    public delegate void FactorWriter(int block, int first, int second, Span<float> factors);

    public static double[] Sum(ArraySegment<RowBlock> blocks, int classes, Workers workers, FactorWriter write)
    {
        var width = blocks[0].Size;
        var pairs = Enumerable.Range(0, classes)
            .SelectMany(a => Enumerable.Range(0, a).Select(b => (A: a, B: b, Sum: new double[width * width])))
            .ToArray();

        foreach (var chunk in Enumerable.Range(0, blocks.Count).Chunk(BlocksAtOnce))
        {
            var work = chunk.Length * (blocks[0].QuadraticWork + (WorkPerRow * Kernels.TileLength));
            workers.Run(pairs.Length, work, (_, start, end) =>
            {
                Span<float> room = stackalloc float[Kernels.TileLength];
                foreach (var (a, b, sum) in pairs.AsSpan(start..end))
                {
                    workers.ThrowIfCancelled();
                    foreach (var block in chunk)
                    {
                        var factors = room[..blocks[block].Length];
                        write(block, a, b, factors);
                        if (TensorPrimitives.SumOfMagnitudes<float>(factors) > LeastFactors)
                        {
                            blocks[block].AddOuterProducts(factors, sum);
                        }
                    }
                }
            });
        }

        var matrix = new double[width * classes * width * classes];
        Array.ForEach(pairs, pair => Spread(pair.Sum, width, pair.A, pair.B, classes, matrix));
        return matrix;
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void Spread(double[] sum, int width, int a, int b, int classes, double[] matrix)
    {
        DenseGaussian.Complete(sum, width);
        var size = width * classes;
        for (var i = 0; i < width; i++)
        {
            var rowOfA = matrix.AsSpan(((i * classes) + a) * size, size);
            var rowOfB = matrix.AsSpan(((i * classes) + b) * size, size);
            for (var j = 0; j < width; j++)
            {
                var value = sum[(i * width) + j];
                rowOfA[(j * classes) + a] += value;
                rowOfB[(j * classes) + b] += value;
                rowOfA[(j * classes) + b] = -value;
                rowOfB[(j * classes) + a] = -value;
            }
        }
    }
}
