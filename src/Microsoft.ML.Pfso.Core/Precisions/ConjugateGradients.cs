using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Solves (diagonal + the rows' curvature) step = target. An iteration costs the rows' non-zeros.</summary>
internal sealed class ConjugateGradients : IDisposable
{
    private const int LeastIterations = 3;
    private const int MostIterations = 60;

    private readonly ICurvature _rows;
    private readonly int _size;

    // Whole vectors long, with zeros after the weights. In single precision twice as many fit the cache, and every pass
    // starts from the last one's mean, so each need only come close.
    private readonly int _length;
    private readonly float[] _diagonal;
    private readonly float[] _preconditioner;
    private readonly float[] _residual;
    private readonly float[] _direction;
    private readonly float[] _product;
    private readonly float[] _solution;

    public ConjugateGradients(double[] diagonal, ICurvature rows)
    {
        _rows = rows;
        _size = diagonal.Length;
        _length = Kernels.Pad(_size);
        _diagonal = Rent();
        _preconditioner = Rent();
        _residual = Rent();
        _direction = Rent();
        _product = Rent();
        _solution = Rent();
        rows.WriteDiagonal(_product.AsSpan(0, _size));
        for (var j = 0; j < _size; j++)
        {
            _diagonal[j] = (float)diagonal[j];
            _preconditioner[j] = 1 / (_diagonal[j] + _product[j]);
        }
    }

    /// <summary>The right-hand side. Solving uses it up.</summary>
    public Span<float> Target => _residual.AsSpan(0, _size);

    public ReadOnlySpan<float> Solution => _solution.AsSpan(0, _size);

    /// <summary>The diagonal of the rows' curvature. Solving overwrites it.</summary>
    public Span<float> RowsDiagonal => _product.AsSpan(0, _size);

    /// <summary>Solves until an iteration adds under a share to targetᵀsolution, and returns that product.</summary>
    /// <param name="tolerance">The share.</param>
    /// <param name="enough">Counts as part of the product for that, so that a short step is solved for quickly.</param>
    /// <param name="guess">A solution to start from, if there is one.</param>
    public double Solve(double tolerance, double enough = 0, float[]? guess = null)
    {
        var gain = 0.0;
        var carry = 0.0;
        _direction.AsSpan(0, _length).Clear();
        _solution.AsSpan(0, _length).Clear();
        var firstStep = 0.0;
        if (guess is not null)
        {
            (firstStep, gain) = BestStepAlong(guess);
        }

        var norm = Advance((float)firstStep);
        var leastIterations = guess is null ? LeastIterations : 1;
        for (var iteration = 1; iteration <= MostIterations && norm > 0; iteration++)
        {
            Turn((float)carry);
            _rows.Multiply(_direction, _product.AsSpan(0, _size));
            var curvature = AddDiagonal();

            // Rows whose precisions span all that a float can hold may overflow it, and the steps so far then stand.
            if (!(curvature > 0 && float.IsFinite((float)(norm / curvature)) && double.IsFinite(norm + curvature)))
            {
                break;
            }

            var step = norm / curvature;
            var previous = norm;
            norm = Advance((float)step);
            carry = norm / previous;
            gain += step * previous;
            if (iteration >= leastIterations && step * Math.Max(previous, norm) < tolerance * (gain + enough))
            {
                break;
            }
        }

        return gain;
    }

    public void Dispose()
    {
        foreach (var array in new[] { _diagonal, _preconditioner, _residual, _direction, _product, _solution })
        {
            ArrayPool<float>.Shared.Return(array);
        }
    }

    /// <summary>Makes a guess the direction, and returns the step along it that gains most, with that gain.</summary>
    private (double Step, double Gain) BestStepAlong(float[] guess)
    {
        guess.CopyTo(_direction, 0);
        _rows.Multiply(_direction, _product.AsSpan(0, _size));
        double gradient = TensorPrimitives.Dot<float>(guess, Target);
        var step = gradient / AddDiagonal();
        if (float.IsFinite((float)(step * gradient)))
        {
            return (step, step * gradient);
        }

        _product.AsSpan(0, _length).Clear();
        return (0, 0);
    }

    private float[] Rent()
    {
        var array = ArrayPool<float>.Shared.Rent(_length);
        array.AsSpan(0, _length).Clear();
        return array;
    }

    [MethodImpl(Kernels.HotLoop)]
    private void Turn(float carry)
    {
        for (var j = 0; j < _length; j += Vector<float>.Count)
        {
            var downhill = new Vector<float>(_residual, j) * new Vector<float>(_preconditioner, j);
            (downhill + (carry * new Vector<float>(_direction, j))).CopyTo(_direction, j);
        }
    }

    /// <summary>Completes the product of the matrix and the direction, and returns the curvature along it.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double AddDiagonal()
    {
        var curvature = Vector<float>.Zero;
        for (var j = 0; j < _length; j += Vector<float>.Count)
        {
            var direction = new Vector<float>(_direction, j);
            var product = new Vector<float>(_product, j) + (new Vector<float>(_diagonal, j) * direction);
            product.CopyTo(_product, j);
            curvature += product * direction;
        }

        return Vector.Sum(curvature);
    }

    /// <summary>Steps along the direction, and returns the preconditioned norm of what remains.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private double Advance(float step)
    {
        var norm = Vector<float>.Zero;
        for (var j = 0; j < _length; j += Vector<float>.Count)
        {
            var residual = new Vector<float>(_residual, j) - (step * new Vector<float>(_product, j));
            residual.CopyTo(_residual, j);
            (new Vector<float>(_solution, j) + (step * new Vector<float>(_direction, j))).CopyTo(_solution, j);
            norm += residual * new Vector<float>(_preconditioner, j) * residual;
        }

        return Vector.Sum(norm);
    }
}
