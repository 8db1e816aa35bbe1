namespace Microsoft.ML.Pfso;

/// <summary>The schedule as the paper prints it: weigh one whole row, resample, and move.</summary>
internal sealed class EveryRowSchedule : ResamplingSchedule
{
    private const double DefaultShrinkage = 0.98;
    private const double DefaultStepSize = 0.1;

    public override KernelSmoothingMove CreateMove(double? shrinkage) =>
        new(shrinkage ?? DefaultShrinkage, matchesMoments: false);

    public override MetropolisPerturbation CreatePerturbation(ParticleCloud cloud, double? stepSize) =>
        new(cloud, stepSize ?? DefaultStepSize, usesLastMove: false);

    public override int GroupSize(long rowsSeen, int parameters) => 1;

    public override double ShareToApply(ParticleCloud cloud, double[] costs, RowGroup group, double effectiveCount) =>
        group.Remaining;

    public override bool IsResamplingDue(ParticleCloud cloud, double effectiveCount) => true;

    /// <summary>Every row ends in a summary, so the last is up to date.</summary>
    public override ParticleFrame CurrentGaussian(ParticleCloud cloud) => cloud.Summary;
}
