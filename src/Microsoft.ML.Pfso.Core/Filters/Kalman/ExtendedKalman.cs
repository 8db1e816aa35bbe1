using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>EKF-IPM, which on a linear model is KF-IPM.</summary>
internal sealed class ExtendedKalman(ParametricModel model, Gaussian start, double noiseVariance)
    : KalmanFilter(model, start, noiseVariance)
{
    private readonly double[] _gradient = new double[start.Size];

    protected override (double Output, double Unexplained) Linearise(ReadOnlySpan<double> x, Span<double> slopes)
    {
        Model.Gradient(Mean, x, _gradient);
        for (var k = 0; k < slopes.Length; k++)
        {
            slopes[k] = TensorPrimitives.Dot<double>(Axis(k), _gradient);
        }

        return (Model.Evaluate(Mean, x), 0);
    }
}
