using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// How many standard errors an interval reaches each way: by Student's t, when few rows gave the noise.
/// </summary>
internal sealed class IntervalReach(double freedom)
{
    // Past this many degrees of freedom, a 95% interval by the normal distribution is 0.6% short.
    private const double MostFreedom = 200;

    // Student's quantile is found by a search, and callers ask for the same level row after row.
    private Answer _last = new(double.NaN, 0);

    public double At(double level)
    {
        var last = _last;
        if (last.Level == level)
        {
            return last.Reach;
        }

        Require.Level(level);
        var reach = Quantile((1 + level) / 2);
        _last = new Answer(level, reach);
        return reach;
    }

    private double Quantile(double probability) => freedom > MostFreedom
        ? Normal.InvCDF(0, 1, probability)
        : StudentT.InvCDF(0, 1, Math.Max(freedom, 1), probability);

    private sealed record Answer(double Level, double Reach);
}
