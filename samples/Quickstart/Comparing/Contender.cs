using Microsoft.ML;

namespace Quickstart;

/// <summary>A trainer, and what decides whether it is run.</summary>
/// <param name="Name">What the comparison calls it.</param>
/// <param name="Estimator">It reads Label, and Features or <see cref="Dataset.WithGaps"/>.</param>
/// <param name="FitSeconds">About how long one fit takes on a table of some size.</param>
internal sealed record Contender(string Name, IEstimator<ITransformer> Estimator, Func<TableSize, double> FitSeconds)
{
    public int MaxFeatures { get; init; } = int.MaxValue;

    /// <summary>Why it cannot run on this machine, if it cannot.</summary>
    public string? Obstacle { get; init; }

    /// <summary>Whether its model has effects to show.</summary>
    public bool IsAdditive { get; init; }

    /// <summary>Whether its Score is the log of the number that it predicts.</summary>
    public bool ScoresLog { get; init; }
}
