namespace Microsoft.ML.Pfso;

/// <summary>
/// The settings of an <see cref="Optimizer"/>. Unlike a trainer, an optimizer neither scales nor tunes.
/// </summary>
public sealed record OptimizerOptions
{
    /// <summary>
    /// λ. The particle filters weigh a row by exp(-cost / λ). The Kalman filters and the IPM weigh it by
    /// exp(-(y - h)² / 2λ), so for them it is the variance of the noise.
    /// </summary>
    public double Temperature { get; init; } = 1;

    /// <summary>
    /// The standard deviation of each parameter about its start: V₀ is its square times the identity.
    /// </summary>
    public double PriorStandardDeviation { get; init; } = 1;

    /// <summary>The settings of a particle filter.</summary>
    public ParticleOptions Particles { get; init; } = new();

    /// <summary>The seed of a particle filter's draws.</summary>
    public int Seed { get; init; }
}
