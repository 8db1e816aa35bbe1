using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// UKF-IPM, with Julier and Uhlmann's 2d + 1 sigma points at ±√3 standard deviations along each axis.
/// </summary>
internal sealed class UnscentedKalman(ParametricModel model, Gaussian start, double noiseVariance)
    : KalmanFilter(model, start, noiseVariance)
{
    // In standard deviations. At √3 the sigma points have the fourth moment of a normal distribution.
    private const double SquaredReach = 3;
    private const double LeastRange = 1e-6;

    private readonly double[] _point = new double[start.Size];

    protected override (double Output, double Unexplained) Linearise(ReadOnlySpan<double> x, Span<double> slopes)
    {
        var centre = Model.Evaluate(Mean, x);
        var shift = 0.0;
        var unexplained = 0.0;
        for (var k = 0; k < slopes.Length; k++)
        {
            var (reach, above, below) = SigmaOutputs(k, x);
            var curvature = ((above + below) / 2) - centre;
            slopes[k] = (above - below) / (2 * reach);
            shift += curvature / SquaredReach;

            // Past three parameters the central point's weight is negative. Measuring the variance about that point,
            // and not about the mean, keeps it positive.
            unexplained += curvature * curvature / SquaredReach;
        }

        return (centre + shift, unexplained);
    }

    /// <summary>The model's outputs at the two sigma points on an axis, and how far out those points lie.</summary>
    private (double Reach, double Above, double Below) SigmaOutputs(int axis, ReadOnlySpan<double> x)
    {
        // A sigma point outside the model's domain is drawn in, or the filter could never take another row.
        for (var reach = Math.Sqrt(SquaredReach); reach > LeastRange; reach /= 2)
        {
            var above = OutputAt(axis, reach, x);
            var below = OutputAt(axis, -reach, x);
            if (double.IsFinite(above + below))
            {
                return (reach, above, below);
            }
        }

        return (LeastRange, double.NaN, double.NaN);
    }

    private double OutputAt(int axis, double distance, ReadOnlySpan<double> x)
    {
        TensorPrimitives.MultiplyAdd<double>(Axis(axis), distance, Mean, _point);
        return Model.Evaluate(_point, x);
    }
}
