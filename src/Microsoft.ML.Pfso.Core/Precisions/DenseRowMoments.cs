using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

internal sealed class DenseRowMoments : RowMoments
{
    private readonly float[] _centres;
    private readonly float[] _factors;
    private readonly double _scale;
    private readonly double _scoreAtCentre;
    private readonly float[] _root;

    public DenseRowMoments(double[] root, Scaling scaling, double[] weights, double scoreScale)
        : base(TensorPrimitives.SumOfSquares<double>(Triangular.Times(root, ScaledZeros(scaling))))
    {
        _centres = scaling.Centres;
        _factors = scaling.Factors;
        _scale = scoreScale;
        _scoreAtCentre = weights[^1] + _centres.Select((centre, j) => centre * weights[j]).Sum();
        _root = Pack(root, weights);
    }

    private static int Pair => 2 * Vector<float>.Count;

    public override (double Score, float Variance) Of(ReadOnlySpan<float> values, ReadOnlySpan<int> indices) =>
        values.Length == _centres.Length ? DenseMoments(values) : SparseMoments(values, indices);

    private (double Score, float Variance) SparseMoments(ReadOnlySpan<float> values, ReadOnlySpan<int> indices)
    {
        var row = ArrayPool<float>.Shared.Rent(_centres.Length);
        Array.Clear(row);
        for (var k = 0; k < values.Length; k++)
        {
            row[indices[k]] = values[k];
        }

        var moments = DenseMoments(row.AsSpan(0, _centres.Length));
        ArrayPool<float>.Shared.Return(row);
        return moments;
    }

    private static double[] ScaledZeros(Scaling scaling) =>
        [.. scaling.Centres.Select((_, j) => scaling.Scale(0, j)), 1];

    /// <summary>
    /// The covariance's lower-triangular root R, in the order that <see cref="DenseMoments"/> reads it: bands of rows
    /// as high as a pair of vectors, each with the bias's column and then those that are not zero. The last band ends
    /// with one more row, the scaled weights, so that the same products give the score.
    /// </summary>
    private float[] Pack(double[] root, double[] weights)
    {
        var size = weights.Length;
        var packed = new List<float>();
        var height = (size + Pair) / Pair * Pair;
        for (var first = 0; first < height; first += Pair)
        {
            foreach (var column in Enumerable.Range(0, Math.Min(size - 1, first + Pair)).Prepend(size - 1))
            {
                var weight = column < size - 1 ? weights[column] / _factors[column] / _scale : 0;
                for (var row = first; row < first + Pair; row++)
                {
                    if (row < size)
                    {
                        packed.Add((float)root[(row * size) + column]);
                    }
                    else
                    {
                        packed.Add(row == height - 1 ? (float)weight : 0);
                    }
                }
            }
        }

        return [.. packed];
    }

    /// <summary>The variance is ‖Rz‖², a sum of squares, for which single precision is enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Score, float Variance) DenseMoments(ReadOnlySpan<float> values)
    {
        ref var column = ref MemoryMarshal.GetArrayDataReference(_root);
        ref var value = ref MemoryMarshal.GetReference(values);
        ref var centre = ref MemoryMarshal.GetArrayDataReference(_centres);
        ref var factor = ref MemoryMarshal.GetArrayDataReference(_factors);
        var total = Vector<float>.Zero;
        for (var end = Pair; ; end += Pair)
        {
            // Two sums take the columns in turn, so that a product need not wait for the one before.
            var low = Vector.LoadUnsafe(ref column);
            var high = Vector.LoadUnsafe(ref column, (nuint)Vector<float>.Count);
            var otherLow = Vector<float>.Zero;
            var otherHigh = Vector<float>.Zero;
            for (nint j = 0, count = Math.Min(values.Length, end); j < count; j++)
            {
                column = ref Unsafe.Add(ref column, Pair);
                var centred = Unsafe.Add(ref value, j) - Unsafe.Add(ref centre, j);
                var scaled = Vector.Create(centred * Unsafe.Add(ref factor, j));
                (low, otherLow) = (otherLow, FastMath.MultiplyAdd(scaled, Vector.LoadUnsafe(ref column), low));
                var highEntries = Vector.LoadUnsafe(ref column, (nuint)Vector<float>.Count);
                (high, otherHigh) = (otherHigh, FastMath.MultiplyAdd(scaled, highEntries, high));
            }

            low += otherLow;
            high += otherHigh;
            total = FastMath.MultiplyAdd(low, low, total);
            if (end > values.Length + 1)
            {
                var rest = high.WithElement(Vector<float>.Count - 1, 0);
                var score = _scoreAtCentre + (_scale * high[Vector<float>.Count - 1]);
                return (score, Vector.Sum(FastMath.MultiplyAdd(rest, rest, total)));
            }

            total = FastMath.MultiplyAdd(high, high, total);
            column = ref Unsafe.Add(ref column, Pair);
        }
    }
}
