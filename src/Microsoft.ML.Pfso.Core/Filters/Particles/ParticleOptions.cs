namespace Microsoft.ML.Pfso;

/// <summary>The settings of KS-PFSO and RP-PFSO. None needs to be set.</summary>
public sealed record ParticleOptions
{
    internal const int MostParticles = 1_000_000;

    private const int PaperCount = 4000;

    // The default count: so many particles for each entry of the covariance, in whole tiles, within limits.
    private const int ParticlesPerCovariance = 4;
    private const int FewestDefaultTiles = 2;
    private const int FewestUpdateTiles = 8;
    private const int MostDefaultTiles = 64;

    // Guided particles share this many multiply-adds, in runs that fill a vector kernel of any width.
    private const double GuidedWork = 5e7;
    private const int GuidedRun = 64;
    private const int MostGuidedRuns = 512;

    // With this many rows to a weight one run is enough, and otherwise there are at least two.
    private const int RowsPerWeightForOneRun = 1000;

    /// <summary>
    /// The paper's settings for classification: 4,000 particles, moved at every row, with residual resampling.
    /// </summary>
    public static ParticleOptions Paper { get; } = new()
    {
        Count = PaperCount,
        Schedule = ParticleSchedule.EveryRow,
        Resampling = Resampling.Residual,
    };

    /// <summary>
    /// The number of particles (N), from 2 to a million. By default guided ones are as many as the rows leave
    /// time for, and others grow with the square of the number of weights.
    /// </summary>
    public int? Count { get; init; }

    /// <summary>When to resample and move, and where the particles start.</summary>
    public ParticleSchedule Schedule { get; init; } = ParticleSchedule.Guided;

    /// <summary>How to resample.</summary>
    public Resampling Resampling { get; init; }

    /// <summary>
    /// How much of its position a particle keeps in a move (ρ), from 0 to 1. By default 0.5 on demand, and 0.98 at
    /// every row.
    /// </summary>
    public double? Shrinkage { get; init; }

    /// <summary>
    /// The size of RP-PFSO's perturbation, in posterior standard deviations. By default 2/√d on demand, and 0.1 at
    /// every row.
    /// </summary>
    public double? Perturbation { get; init; }

    internal void Validate()
    {
        Require.Between(Count, 2, MostParticles, "Particles.Count");
        Require.Defined(Schedule, "Particles.Schedule");
        Require.Defined(Resampling, "Particles.Resampling");
        Require.Between(Shrinkage, 0, 1, "Particles.Shrinkage");
        Require.Positive(Perturbation, "Particles.Perturbation");
    }

    /// <summary>
    /// Monte Carlo error adds up over a chain of updates, so each has more particles than the fewest.
    /// </summary>
    internal ParticleOptions ForUpdate(int size) =>
        this with { Count = Count ?? Math.Max(CountFor(size), FewestUpdateTiles * Kernels.TileLength) };

    /// <summary>The fewer the rows, the less Gaussian their posterior, and the less a particle costs.</summary>
    internal ParticleOptions ForGuide(int size, long rows)
    {
        var work = ((double)rows + (4 * size)) * (size + RowCosts.LossWork);
        var fewest = rows >= RowsPerWeightForOneRun * size ? 1 : 2;
        var runs = (int)Math.Clamp(GuidedWork / work / GuidedRun, fewest, MostGuidedRuns);
        return this with { Count = Count ?? (runs * GuidedRun) };
    }

    /// <summary>Each move estimates d² covariances from the cloud, and their errors add up over the moves.</summary>
    internal int CountFor(int size)
    {
        var tiles = ParticlesPerCovariance * size * size / Kernels.TileLength;
        return Count ?? (Math.Clamp(tiles, FewestDefaultTiles, MostDefaultTiles) * Kernels.TileLength);
    }
}
