namespace Microsoft.ML.Pfso;

/// <summary>When a particle filter resamples and moves its particles.</summary>
public enum ParticleSchedule
{
    /// <summary>
    /// When the effective sample size falls to half the particles. It is far quicker and more accurate.
    /// </summary>
    OnDemand,

    /// <summary>After every row, as the paper prints it. A trainer then also draws its rows with replacement.</summary>
    EveryRow,
}
