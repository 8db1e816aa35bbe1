namespace Microsoft.ML.Pfso;

/// <summary>
/// The on-demand schedule, for particles that start from a Gaussian which is nearly right. Their weights stay about
/// even, so few are needed, and the Gaussian moves only as far as they show beyond their own noise.
/// </summary>
internal sealed class GuidedSchedule : OnDemandSchedule
{
    // A group gains a block for this many that came before it.
    private const int BlocksPerGroupGrowth = 4;
    private const int LargestGroup = 64;

    /// <summary>
    /// The share of the particles that would still be effective had they never been resampled, as of the last summary.
    /// </summary>
    public double EffectiveShare { get; private set; } = 1;

    /// <summary>Each halves the effective share, so after these not one particle in a million is effective.</summary>
    protected override int MostFractions => 20;

    public override int GroupSize(long rowsSeen, int parameters) =>
        (int)Math.Clamp(rowsSeen / BlocksPerGroupGrowth, 1, LargestGroup);

    public override void Summarise(ParticleCloud cloud, double effectiveCount)
    {
        EffectiveShare *= Math.Min(effectiveCount / cloud.Count, 1);
        cloud.SummariseBeyondNoise();
    }

    /// <summary>The step keeps the target, and the summary from before the resampling is the less noisy.</summary>
    public override void SummariseAfterPerturbing(ParticleCloud cloud)
    {
    }

    /// <summary>This ends the filter.</summary>
    public override ParticleFrame CurrentGaussian(ParticleCloud cloud)
    {
        Summarise(cloud, cloud.Weights.Normalise());
        return cloud.Summary;
    }
}
