namespace Microsoft.ML.Pfso.Tool;

/// <summary>A trainer, and what decides whether it is run.</summary>
/// <param name="Name">What the comparison calls it.</param>
/// <param name="Estimator">It reads the columns Label and Features.</param>
/// <param name="FitSeconds">About how long one fit takes on a table of some size.</param>
internal sealed record Contender(string Name, IEstimator<ITransformer> Estimator, Func<TableSize, double> FitSeconds)
{
    public int MaxFeatures { get; init; } = int.MaxValue;

    /// <summary>Why it cannot run on this machine, if it cannot.</summary>
    public string? Obstacle { get; init; }

    /// <summary>Whether it needs its gaps filled, and a slot for each month and hour.</summary>
    public bool IsLinear { get; init; } = true;

    /// <summary>Whether its model has curves to show.</summary>
    public bool IsAdditive { get; init; }
}
