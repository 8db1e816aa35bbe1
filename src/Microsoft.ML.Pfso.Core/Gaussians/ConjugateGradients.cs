using System.Buffers;
using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Solves (diagonal + Σ precision × xxᵀ) step = target without forming the matrix. An iteration costs the rows'
/// non-zeros.
/// </summary>
internal sealed class ConjugateGradients : IDisposable
{
    private const int LeastIterations = 3;
    private const int MostIterations = 60;

    // Each lane needs a vector as wide as the data.
    private const int MostLanes = 2;

    // Every pass starts from the last one's mean, so each need only come close.
    private const double Tolerance = 2e-3;

    private readonly double[] _diagonal;
    private readonly ArraySegment<RowBlock> _blocks;
    private readonly Workers _workers;
    private readonly double[] _residual;
    private readonly double[] _product;
    private readonly double[] _secondHalf;
    private readonly float[] _direction;
    private readonly float[] _preconditioner;

    public ConjugateGradients(double[] diagonal, ArraySegment<RowBlock> blocks, Workers workers)
    {
        _diagonal = diagonal;
        _blocks = blocks;
        _workers = workers;
        _residual = ArrayPool<double>.Shared.Rent(Size);
        _product = ArrayPool<double>.Shared.Rent(Size);
        _secondHalf = ArrayPool<double>.Shared.Rent(Size);
        _direction = ArrayPool<float>.Shared.Rent(Size);
        _preconditioner = ArrayPool<float>.Shared.Rent(Size);
        diagonal.CopyTo(_product, 0);
        foreach (var block in blocks)
        {
            block.AddSquares(block.Sites.Precision, _product);
        }

        for (var j = 0; j < Size; j++)
        {
            _preconditioner[j] = (float)(1 / _product[j]);
        }
    }

    /// <summary>The right-hand side. Solving uses it up.</summary>
    public Span<double> Target => _residual.AsSpan(0, Size);

    private int Size => _diagonal.Length;

    /// <summary>
    /// Adds the solution to <paramref name="sum"/>, unless that is empty, and returns targetᵀsolution.
    /// </summary>
    public double AddSolution(Span<double> sum)
    {
        var gain = 0.0;
        var previous = 0.0;
        Array.Clear(_direction);
        var norm = Advance(0, []);
        for (var iteration = 0; iteration < MostIterations && norm > 0; iteration++)
        {
            var carry = iteration == 0 ? 0 : norm / previous;
            for (var j = 0; j < Size; j++)
            {
                _direction[j] = (float)((_residual[j] * _preconditioner[j]) + (carry * _direction[j]));
            }

            var curvature = Multiply();
            if (!(curvature > 0))
            {
                break;
            }

            var step = norm / curvature;
            previous = norm;
            norm = Advance(step, sum);
            gain += step * previous;
            var gainsLittle = step * Math.Max(previous, norm) < Tolerance * gain;
            if (iteration + 1 >= LeastIterations && gainsLittle)
            {
                break;
            }
        }

        return gain;
    }

    public void Dispose()
    {
        ArrayPool<double>.Shared.Return(_residual);
        ArrayPool<double>.Shared.Return(_product);
        ArrayPool<double>.Shared.Return(_secondHalf);
        ArrayPool<float>.Shared.Return(_direction);
        ArrayPool<float>.Shared.Return(_preconditioner);
    }

    /// <summary>Steps along the direction, and returns the preconditioned norm of what remains.</summary>
    private double Advance(double step, Span<double> sum)
    {
        var norm = 0.0;
        for (var j = 0; j < Size; j++)
        {
            var residual = _residual[j] - (step * _product[j]);
            _residual[j] = residual;
            norm += residual * residual * _preconditioner[j];
        }

        for (var j = 0; j < sum.Length; j++)
        {
            sum[j] += step * _direction[j];
        }

        return norm;
    }

    /// <summary>Multiplies the direction by the matrix, and returns the curvature along it.</summary>
    private double Multiply()
    {
        var lanes = Math.Min(Workers.LanesFor(_blocks.Count, 2 * _blocks[0].LinearWork), MostLanes);
        _workers.Run(lanes, int.MaxValue, (lane, _, _) =>
        {
            var sum = (lane == 0 ? _product : _secondHalf).AsSpan(0, Size);
            sum.Clear();
            Span<float> scores = stackalloc float[Kernels.TileLength];
            foreach (var block in _blocks[(_blocks.Count * lane / lanes)..(_blocks.Count * (lane + 1) / lanes)])
            {
                block.Multiply(_direction.AsSpan(0, Size), scores);
                TensorPrimitives.Multiply(scores, block.Sites.Precision, scores);
                block.AddRows(scores, sum);
            }
        });

        var curvature = 0.0;
        for (var j = 0; j < Size; j++)
        {
            _product[j] += (lanes > 1 ? _secondHalf[j] : 0) + (_diagonal[j] * _direction[j]);
            curvature += _product[j] * _direction[j];
        }

        return curvature;
    }
}
