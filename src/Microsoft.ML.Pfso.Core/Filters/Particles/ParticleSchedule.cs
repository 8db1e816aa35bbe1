namespace Microsoft.ML.Pfso;

/// <summary>When a particle filter resamples and moves its particles.</summary>
public enum ParticleSchedule
{
    /// <summary>
    /// When the effective sample size falls to half the particles. It is far quicker and more accurate than
    /// <see cref="EveryRow"/>.
    /// </summary>
    OnDemand,

    /// <summary>After every row, as the paper prints it. A trainer then also draws its rows with replacement.</summary>
    EveryRow,

    /// <summary>
    /// On demand, with particles that start from the Gaussian that RbPfso would give. Each row then swaps its part of
    /// that for its true likelihood. It is the quickest, and takes up to 2,048 features. Where there is no such
    /// Gaussian, as in an optimizer, or it is a poor guide, as for a loss with several minima, this is
    /// <see cref="OnDemand"/>.
    /// </summary>
    Guided,
}
