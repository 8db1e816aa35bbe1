using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Shortens a step of the mean. A loss with corners has curvature at few rows, and if the points miss those
/// the step is far too long.
/// </summary>
internal sealed class LineSearch(double[] origin, double[] target)
{
    // Halving finds a good share when one is near. A step that is wrong by magnitudes is cut faster.
    private const double LeastHalvedShare = 1e-2;
    private const double FastCut = 16;
    private const double LeastShare = 1e-12;

    public double[] At(double share)
    {
        if (share is 0 or 1)
        {
            return share == 0 ? origin : target;
        }

        var point = new double[origin.Length];
        TensorPrimitives.Lerp<double>(origin, target, share, point);
        return point;
    }

    /// <summary>The longest share of the step that does not raise the start's cost plus the rows', or else 0.</summary>
    public double LongestSafeShare(Factor start, Func<double, double> rowsRise, double allowedRise)
    {
        for (var share = 1.0; share > LeastShare; share = Shorten(share))
        {
            if (rowsRise(share) + start.Rise(origin, At(share)) <= allowedRise)
            {
                return share;
            }
        }

        return 0;
    }

    private static double Shorten(double share) => share > LeastHalvedShare ? share / 2 : share / FastCut;
}
