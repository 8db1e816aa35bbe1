namespace Microsoft.ML.Pfso;

/// <summary>
/// When a particle filter resamples and moves, and all that follows from that choice. There is one subclass for each
/// <see cref="ParticleSchedule"/>. An effective count is an effective sample size: 1 / Σω², for weights that sum to 1.
/// </summary>
internal abstract class ResamplingSchedule
{
    /// <summary>With no pilot to guide them, particles are resampled on demand.</summary>
    public static ResamplingSchedule Of(ParticleSchedule schedule) =>
        schedule == ParticleSchedule.EveryRow ? new EveryRowSchedule() : new OnDemandSchedule();

    /// <summary>The kernel-smoothing move, with the schedule's own shrinkage unless one is given.</summary>
    public abstract KernelSmoothingMove CreateMove(double? shrinkage);

    /// <summary>RP-PFSO's perturbation, with the schedule's own step size unless one is given.</summary>
    public abstract MetropolisPerturbation CreatePerturbation(ParticleCloud cloud, double? stepSize);

    /// <summary>RP-PFSO's steps against all its rows, or null if this schedule takes none.</summary>
    public virtual MovesOnRows? CreateMovesOnRows(ParticleCloud cloud, ParticleOptions options) => null;

    /// <summary>How many rows may be weighed together, for a model with this many parameters.</summary>
    public abstract int GroupSize(long rowsSeen, int parameters);

    /// <summary>The share of a group's cost to apply now.</summary>
    /// <param name="cloud">The particles, with their weights so far.</param>
    /// <param name="costs">The group's whole cost at each particle.</param>
    /// <param name="group">The rows.</param>
    /// <param name="effectiveCount">The effective count if all that remains of the cost were applied.</param>
    public abstract double ShareToApply(ParticleCloud cloud, double[] costs, RowGroup group, double effectiveCount);

    /// <summary>Whether to resample, given the effective count that <see cref="ShareToApply"/> was given.</summary>
    public abstract bool IsResamplingDue(ParticleCloud cloud, double effectiveCount);

    /// <summary>Takes the moments of particles whose weights are normalised, and have this effective count.</summary>
    public virtual void Summarise(ParticleCloud cloud, double effectiveCount) =>
        cloud.Summarise(cloud.Weights.Normalised, keptCovariance: 0);

    public virtual void SummariseAfterPerturbing(ParticleCloud cloud) =>
        cloud.Summarise(cloud.Weights.Equal, keptCovariance: 0);

    /// <summary>The estimate and its covariance.</summary>
    public abstract ParticleFrame CurrentGaussian(ParticleCloud cloud);
}
