namespace Microsoft.ML.Pfso;

/// <summary>When a particle filter resamples and moves its particles.</summary>
public enum ParticleSchedule
{
    /// <summary>When the effective sample size falls to half the particles. It is far quicker and more accurate.</summary>
    OnDemand,

    /// <summary>After every row, as the paper prints it. A trainer then also draws its rows with replacement.</summary>
    EveryRow,
}

/// <summary>How a particle filter turns weights into copies.</summary>
public enum Resampling
{
    /// <summary>One uniform draw, stepped evenly through the weights. It adds the least noise.</summary>
    Systematic,

    /// <summary>The whole part of each expected count, then independent draws for the rest, as in the paper.</summary>
    Residual,
}

/// <summary>The settings of KS-PFSO and RP-PFSO. None needs to be set.</summary>
public sealed record ParticleOptions
{
    internal const int MostParticles = 1_000_000;

    /// <summary>The paper's settings for classification: 4,000 particles, moved at every row, with residual resampling.</summary>
    public static ParticleOptions Paper { get; } = new() { Count = 4000, Schedule = ParticleSchedule.EveryRow, Resampling = Resampling.Residual };

    /// <summary>The number of particles (N), from 2 to a million. By default it grows with the square of the number of weights.</summary>
    public int? Count { get; init; }

    /// <summary>When to resample and move.</summary>
    public ParticleSchedule Schedule { get; init; }

    /// <summary>How to resample.</summary>
    public Resampling Resampling { get; init; }

    /// <summary>How much of its position a particle keeps in a move (ρ), from 0 to 1. By default 0.5 on demand, and 0.98 at every row.</summary>
    public double? Shrinkage { get; init; }

    /// <summary>The size of RP-PFSO's perturbation, in posterior standard deviations. By default 2/√d on demand, and 0.1 at every row.</summary>
    public double? Perturbation { get; init; }

    internal void Validate()
    {
        Require.Between(Count, 2, MostParticles, "Particles.Count");
        Require.Defined(Schedule, "Particles.Schedule");
        Require.Defined(Resampling, "Particles.Resampling");
        Require.Between(Shrinkage, 0, 1, "Particles.Shrinkage");
        Require.Positive(Perturbation, "Particles.Perturbation");
    }

    /// <summary>Each move estimates d² covariances from the cloud, and their errors add up over the moves.</summary>
    internal int CountFor(int size) => Count ?? (Math.Clamp(4 * size * size / Kernels.TileLength, 2, 64) * Kernels.TileLength);
}
