using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The Kalman update in Potter's square-root form. It keeps R with V = RᵀR, so rounding can never give V a negative
/// variance, as it can in the paper's form. A row costs O(d²).
/// </summary>
internal abstract class KalmanFilter(ParametricModel model, Gaussian start, double noiseVariance)
    : LeastSquaresFilter(model, start.Mean)
{
    private const int MostHalvings = 30;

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
        var step = (y - output) / total;
        if (!double.IsFinite(total + step))
        {
            return false;
        }

        FindGain();
        MoveMean(step, x);
        ShrinkRoot(noise, total);
        return true;
    }

    /// <summary>The covariance of the parameters with the output: the Kalman gain times the total variance.</summary>
    private void FindGain()
    {
        Array.Clear(_gain);
        for (var k = 0; k < Mean.Length; k++)
        {
            Triangular.AddScaled(_gain, _slopes[k], Axis(k));
        }
    }

    private void MoveMean(double step, ReadOnlySpan<double> x)
    {
        TensorPrimitives.MultiplyAdd<double>(_gain, step, Mean, Mean);
        if (Model.IsBuiltIn)
        {
            return;
        }

        // A step out of a user's model's domain is shortened, since no later row could bring the estimate back.
        for (var halving = 0; halving < MostHalvings && !double.IsFinite(Model.Evaluate(Mean, x)); halving++)
        {
            step /= 2;
            Triangular.AddScaled(Mean, -step, _gain);
        }
    }

    /// <summary>Potter's update of R, given the variance of the noise and the total variance of the label.</summary>
    private void ShrinkRoot(double noise, double total)
    {
        var shrink = -1 / (total + (Math.Sqrt(total) * Math.Sqrt(noise)));
        for (var k = 0; k < Mean.Length; k++)
        {
            Triangular.AddScaled(Axis(k), shrink * _slopes[k], _gain);
        }
    }
}
