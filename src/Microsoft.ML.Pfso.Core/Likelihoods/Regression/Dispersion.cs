namespace Microsoft.ML.Pfso;

/// <summary>
/// Weighted sums that show how labels vary about their mean μ under a loss of power p. The variance is taken to be
/// φμᵖ + αμ², since what a model leaves out usually multiplies the mean. With r the squared residual over μᵖ, that
/// makes r a line in u = μ^(2 - p). Its slope is found against z = log μ, which has no long tail as u has.
/// An exposure divides the first term alone, so it multiplies r, u and the mean in z.
/// </summary>
internal readonly record struct Dispersion(double Weight, double Z, double U, double R, double ZU, double ZR)
{
    // The second term takes at most this share of the variance, so that a small mean keeps some.
    private const double MostShare = 0.95;

    // At a power of 2 only exposures vary u, and without them its covariance with z is this much rounding.
    private const double Rounding = 1e-9;

    // Beyond this a mean's square would overflow.
    private const double LargestLog = 100;

    public static Dispersion operator +(Dispersion a, Dispersion b) =>
        new(a.Weight + b.Weight, a.Z + b.Z, a.U + b.U, a.R + b.R, a.ZU + b.ZU, a.ZR + b.ZR);

    /// <summary>From rows whose sites have been projected. Other losses have none.</summary>
    public static Dispersion Of(ArraySegment<RowBlock> blocks, Objective objective)
    {
        if (objective.Loss is not TweedieLoss { Power: var power })
        {
            return default;
        }

        var sums = default(Dispersion);
        foreach (var block in blocks)
        {
            for (var i = 0; i < block.Count; i++)
            {
                var score = objective.Centre + (objective.Scale * block.Sites.NoiseScore(i));
                var z = Math.Clamp(score, -LargestLog, LargestLog);
                var u = block.Exposure(i) * Math.Exp((2 - power) * z);
                var miss = (block.Labels[i] * Math.Exp(-z)) - 1;
                var r = u * miss * miss;
                z += block.Exposure(i) == 1 ? 0 : Math.Log(block.Exposure(i));
                if (double.IsFinite(r))
                {
                    sums += new Dispersion(1, z, u, r, z * u, z * r).Times(block.NoiseWeight(i));
                }
            }
        }

        return sums;
    }

    public Dispersion Times(double share) =>
        new(share * Weight, share * Z, share * U, share * R, share * ZU, share * ZR);

    /// <summary>The variance of a label over some exposure, given its mean for one unit.</summary>
    public double VarianceAt(double mean, double power, double exposure)
    {
        var rise = (Weight * ZR) - (Z * R);
        var run = (Weight * ZU) - (Z * U);
        var alpha = rise > 0 && run > Rounding * Weight * U ? Math.Min(rise / run, MostShare * R / U) : 0;
        var phi = Weight > 0 ? (R - (alpha * U)) / Weight : 1;
        return (phi * exposure * Math.Pow(mean, power)) + (alpha * Math.Pow(exposure * mean, 2));
    }
}
