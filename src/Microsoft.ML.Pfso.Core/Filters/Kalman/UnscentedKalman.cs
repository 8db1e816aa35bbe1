using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>UKF-IPM, with Julier and Uhlmann's 2d + 1 sigma points at ±√3 standard deviations along each axis.</summary>
internal sealed class UnscentedKalman(ParametricModel model, Gaussian start, double noiseVariance) : KalmanFilter(model, start, noiseVariance)
{
    private const double SquaredReach = 3;

    private readonly double[] _point = new double[start.Size];

    protected override (double Output, double Unexplained) Linearise(ReadOnlySpan<double> x, Span<double> slopes)
    {
        var centre = Model.Evaluate(Mean, x);
        var (shift, unexplained) = (0.0, 0.0);
        for (var k = 0; k < slopes.Length; k++)
        {
            // A sigma point outside the model's domain is drawn in, or the filter could never take another row.
            var (reach, above, below) = (2 * Math.Sqrt(SquaredReach), double.NaN, double.NaN);
            while (!double.IsFinite(above + below) && (reach /= 2) > 1e-6)
            {
                (above, below) = (OutputAt(k, reach, x), OutputAt(k, -reach, x));
            }

            var bend = ((above + below) / 2) - centre;
            slopes[k] = (above - below) / (2 * reach);
            shift += bend / SquaredReach;

            // Past three parameters the central point's weight is negative. Measuring the variance about that point,
            // and not about the mean, keeps it positive.
            unexplained += bend * bend / SquaredReach;
        }

        return (centre + shift, unexplained);
    }

    private double OutputAt(int axis, double distance, ReadOnlySpan<double> x)
    {
        TensorPrimitives.MultiplyAdd<double>(Axis(axis), distance, Mean, _point);
        return Model.Evaluate(_point, x);
    }
}
