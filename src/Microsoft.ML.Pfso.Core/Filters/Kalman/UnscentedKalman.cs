using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// UKF-IPM, with Julier and Uhlmann's 2d + 1 sigma points at ±√3 standard deviations along each axis.
/// </summary>
internal sealed class UnscentedKalman(ParametricModel model, Gaussian start, double noiseVariance)
    : KalmanFilter(model, start, noiseVariance)
{
    // In standard deviations. At √3 the sigma points have the fourth moment of a normal distribution.
    private const double SquaredDistance = 3;
    private const double LeastDistance = 1e-6;

    private readonly double[] _point = new double[start.Size];

    protected override (double Output, double Unexplained) Linearise(ReadOnlySpan<double> x, Span<double> slopes)
    {
        var centre = Model.Evaluate(Mean, x);
        var shift = 0.0;
        var unexplained = 0.0;
        for (var k = 0; k < slopes.Length; k++)
        {
            var (distance, above, below) = SigmaOutputs(k, x);
            var curvature = ((above + below) / 2) - centre;
            slopes[k] = (above - below) / (2 * distance);
            shift += curvature / SquaredDistance;

            // Past three parameters the central point's weight is negative. Measuring the variance about that point,
            // and not about the mean, keeps it positive.
            unexplained += curvature * curvature / SquaredDistance;
        }

        return (centre + shift, unexplained);
    }

    /// <summary>The model's outputs at the two sigma points on an axis, and how far out those points lie.</summary>
    private (double Distance, double Above, double Below) SigmaOutputs(int axis, ReadOnlySpan<double> x)
    {
        // A sigma point outside the model's domain is drawn in, or the filter could never take another row.
        for (var distance = Math.Sqrt(SquaredDistance); distance > LeastDistance; distance /= 2)
        {
            var above = OutputAt(axis, distance, x);
            var below = OutputAt(axis, -distance, x);
            if (double.IsFinite(above + below))
            {
                return (distance, above, below);
            }
        }

        return (LeastDistance, double.NaN, double.NaN);
    }

    private double OutputAt(int axis, double distance, ReadOnlySpan<double> x)
    {
        TensorPrimitives.MultiplyAdd<double>(Axis(axis), distance, Mean, _point);
        return Model.Evaluate(_point, x);
    }
}
