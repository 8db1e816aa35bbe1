using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The Kalman update in Potter's square-root form. It keeps R with V = RᵀR, so rounding can never give V a negative
/// variance, as it can in the paper's form. A row costs O(d²).
/// </summary>
internal abstract class KalmanFilter(ParametricModel model, Gaussian start, double noiseVariance) : LeastSquaresFilter(model, start.Mean)
{
    private readonly double[] _root = [.. start.ToFull().Root];
    private readonly double[] _slopes = new double[start.Size];
    private readonly double[] _gain = new double[start.Size];

    public override double[] CurrentCovariance()
    {
        var covariance = new double[_root.Length];
        for (var k = 0; k < Mean.Length; k++)
        {
            for (var i = 0; i < Mean.Length; i++)
            {
                Triangular.AddScaled(covariance.AsSpan(i * Mean.Length), Axis(k)[i], Axis(k));
            }
        }

        return covariance;
    }

    /// <summary>Row k of R: one standard deviation along one of the posterior's independent directions.</summary>
    protected Span<double> Axis(int k) => _root.AsSpan(k * Mean.Length, Mean.Length);

    /// <summary>
    /// Writes how much the output changes along each axis, and returns its expected value and the variance that those
    /// slopes leave unexplained.
    /// </summary>
    protected abstract (double Output, double Unexplained) Linearise(ReadOnlySpan<double> x, Span<double> slopes);

    protected override bool TryUpdate(ReadOnlySpan<double> x, double y, double weight)
    {
        var (output, unexplained) = Linearise(x, _slopes);
        var noise = (noiseVariance / weight) + unexplained;
        var total = noise + SumOfSquares(_slopes);
        if (!double.IsFinite(total + ((y - output) / total)))
        {
            return false;
        }

        Array.Clear(_gain);
        for (var k = 0; k < Mean.Length; k++)
        {
            Triangular.AddScaled(_gain, _slopes[k], Axis(k));
        }

        // A step out of a user's model's domain is shortened, since no later row could bring the estimate back.
        var step = (y - output) / total;
        TensorPrimitives.MultiplyAdd<double>(_gain, step, Mean, Mean);
        for (var halving = 0; halving < 30 && !Model.IsBuiltIn && !double.IsFinite(Model.Evaluate(Mean, x)); halving++)
        {
            Triangular.AddScaled(Mean, -(step /= 2), _gain);
        }

        var shrink = -1 / (total + (Math.Sqrt(total) * Math.Sqrt(noise)));
        for (var k = 0; k < Mean.Length; k++)
        {
            Triangular.AddScaled(Axis(k), shrink * _slopes[k], _gain);
        }

        return true;
    }
}
