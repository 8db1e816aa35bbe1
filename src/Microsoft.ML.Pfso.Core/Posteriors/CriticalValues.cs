using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// How many standard errors an interval spans each way: by Student's t, when few rows gave the noise.
/// </summary>
internal sealed class CriticalValues(double freedom)
{
    // Past this many degrees of freedom, a 95% interval by the normal distribution is 0.6% short.
    private const double MostFreedom = 200;

    // Student's quantile is found by a search, and callers ask for the same level row after row.
    private Answer _last = new(double.NaN, 0);

    /// <summary>
    /// By Fisher's series, which needs no search or allocation, and is close from two degrees of freedom up.
    /// </summary>
    public static double Approximate(double level, double freedom)
    {
        Require.Level(level);
        var z = Normal.InvCDF(0, 1, (1 + level) / 2);
        var square = z * z;
        var step = 1 / Math.Max(freedom, 1);
        var third = ((((((3 * square) + 19) * square) + 17) * square) - 15) / 384;
        var second = ((((5 * square) + 16) * square) + 3) / 96;
        return z * (1 + (step * (((square + 1) / 4) + (step * (second + (step * third))))));
    }

    public double At(double level)
    {
        var last = _last;
        if (last.Level == level)
        {
            return last.CriticalValue;
        }

        Require.Level(level);
        var critical = Quantile((1 + level) / 2);
        _last = new Answer(level, critical);
        return critical;
    }

    private double Quantile(double probability) => freedom > MostFreedom
        ? Normal.InvCDF(0, 1, probability)
        : StudentT.InvCDF(0, 1, Math.Max(freedom, 1), probability);

    private sealed record Answer(double Level, double CriticalValue);
}
