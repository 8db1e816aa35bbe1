namespace Microsoft.ML.Pfso;

/// <summary>
/// Resamples only when the effective count has fallen to half the particles. Rows that would empty the cloud are
/// applied in fractions, and rows that each move the weights little may be weighed in groups.
/// </summary>
internal class OnDemandSchedule : ResamplingSchedule
{
    private const double DefaultShrinkage = 0.5;

    // Divided by √d, as the step of a random-walk Metropolis sampler must be to go on being accepted.
    private const double DefaultStepScale = 2;

    // Effective counts, as shares of the particles. Below the first, resample. Below the second, apply only a fraction.
    private const double ResampleBelow = 0.5;
    private const double SplitBelow = 0.4;

    // When infinite costs alone take half the particles, a fraction leaves this share of the rest effective.
    private const double ShareOfSurvivors = 0.8;

    // The search for a fraction: its least share of what remains, the ratio at which it ends, and its longest stride.
    private const double LeastShare = 1e-30;
    private const double CloseEnoughRatio = 1.05;
    private const double LongestStride = 8;

    // A row moves the weights less the more rows came before it. A group gains a row for this many rows a parameter.
    private const int RowsPerGroupGrowth = 4;
    private const int LargestGroup = 1024;

    // Alone, a first row with an outlying label would draw the cloud to itself, and a robust loss could never draw it
    // back.
    private const int FirstGroup = 16;

    // A few survivors would give a singular covariance, from which the cloud could never spread again.
    private const double KeptWithFewSurvivors = 0.25;

    // The covariances before and after are two estimates of one, and resampling has made the second the noisier.
    private const double KeptAfterPerturbing = 0.5;

    /// <summary>Rows that still empty the cloud after this many fractions are applied whole.</summary>
    protected virtual int MostFractions => 200;

    public override KernelSmoothingMove CreateMove(double? shrinkage) =>
        new(shrinkage ?? DefaultShrinkage, matchesMoments: true);

    public override MetropolisPerturbation CreatePerturbation(ParticleCloud cloud, double? stepSize) =>
        new(cloud, stepSize ?? (DefaultStepScale / Math.Sqrt(cloud.Size)), usesLastMove: true);

    public override MovesOnRows? CreateMovesOnRows(ParticleCloud cloud, ParticleOptions options) =>
        cloud.Size <= MovesOnRows.MostParameters
            ? new MovesOnRows(cloud, options.Shrinkage ?? DefaultShrinkage, options.Perturbation)
            : null;

    public override int GroupSize(long rowsSeen, int parameters) => rowsSeen <= FirstGroup
        ? FirstGroup
        : (int)Math.Clamp(rowsSeen / (RowsPerGroupGrowth * parameters), 1, LargestGroup);

    public override double ShareToApply(ParticleCloud cloud, double[] costs, RowGroup group, double effectiveCount)
    {
        var leavesEnough = effectiveCount >= SplitBelow * cloud.Count;
        if (leavesEnough || group.Fractions == MostFractions)
        {
            return group.Remaining;
        }

        return LargestShare(cloud, costs, group.Remaining);
    }

    public override bool IsResamplingDue(ParticleCloud cloud, double effectiveCount) =>
        effectiveCount < ResampleBelow * cloud.Count;

    public override void Summarise(ParticleCloud cloud, double effectiveCount) =>
        cloud.Summarise(cloud.Weights.Normalised, effectiveCount > cloud.Size + 1 ? 0 : KeptWithFewSurvivors);

    public override void SummariseAfterPerturbing(ParticleCloud cloud) =>
        cloud.Summarise(cloud.Weights.Equal, KeptAfterPerturbing);

    /// <summary>The weights have moved on since the last summary, which must stay as it is.</summary>
    public override ParticleFrame CurrentGaussian(ParticleCloud cloud) => cloud.Measure();

    /// <summary>The share of the costs that brings the effective count down to where resampling is due.</summary>
    private static double LargestShare(ParticleCloud cloud, double[] costs, double remaining)
    {
        var low = LeastShare * remaining;
        var high = remaining;
        var alive = cloud.Weights.EffectiveCountWith(costs, low);
        var threshold = ResampleBelow * cloud.Count;
        var target = alive > threshold ? threshold : ShareOfSurvivors * alive;
        while (high > CloseEnoughRatio * low)
        {
            // The answer may be any number of magnitudes down, but is usually near the top.
            var middle = Math.Max(Math.Sqrt(low * high), high / LongestStride);
            if (cloud.Weights.EffectiveCountWith(costs, middle) >= target)
            {
                low = middle;
            }
            else
            {
                high = middle;
            }
        }

        return high;
    }
}
