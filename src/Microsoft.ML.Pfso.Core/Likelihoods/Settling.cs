namespace Microsoft.ML.Pfso;

/// <summary>
/// Follows the steps of the weights, over passes or over rounds. It damps steps that swing back, and says when what is
/// left to move is too little to matter.
/// </summary>
/// <param name="Damping">The share of the way to their new values that sites, or shards' factors, go next.</param>
internal sealed record Settling(double Damping = 1)
{
    private const double LeastDamping = 0.05;

    // A trend is a step over the one before. Within this of 0 the damping is about right.
    private const double SteadyTrend = 0.3;
    private const double MostSwing = 2;
    private const double Recovery = 1.5;

    // Steps are summed as a geometric series with the trend as its ratio, up to this one.
    private const double MostTrend = 0.8;

    // Steps stop once what is left to move is this share of the posterior's own variance. Rounds cost more than
    // passes, and rounding blurs them more, so they also stop when the mean cost of a row changes by next to nothing.
    private const double PassTolerance = 0.02;
    private const double RoundTolerance = 0.1;
    private const double RoundCostTolerance = 1e-7;

    // Passes that more rows will follow stop once what is left to move is about the posterior's own variance.
    private const double RoughTolerance = 1;

    /// <summary>For passes that only prepare for others, and need not wait for the prior.</summary>
    public static Settling Rough { get; } = new() { IsRough = true };

    /// <summary>For rows that have sites already, whose first step can be their last.</summary>
    public static Settling Resumed { get; } = new() { HasStepped = true };

    /// <summary>The last step's squared length, in units of the posterior's own variance.</summary>
    public double LastSize { get; init; }

    public bool HasStepped { get; init; }

    /// <summary>Whether the rows come already projected on the first posterior.</summary>
    public bool IsProjected { get; init; }

    /// <summary>Whether the variances of the rows' scores stay as they are until the passes end.</summary>
    public bool KeepsVariances { get; init; }

    public bool IsRough { get; private init; }

    /// <summary>The squared length of all the steps to come. It is unknown until there have been two.</summary>
    private double Remaining { get; init; } = double.PositiveInfinity;

    /// <summary>Whether passes may stop, when the rows determine this many weights.</summary>
    public bool EndsPasses(bool priorIsSettled, bool noiseIsSettled, double edf) =>
        (priorIsSettled || IsRough) && noiseIsSettled && Remaining < (IsRough ? RoughTolerance : PassTolerance) * edf;

    /// <summary>Whether rounds over shards of this total weight may stop.</summary>
    public bool EndsRounds(double edf, double totalWeight) =>
        Remaining < Math.Max(RoundTolerance * edf, RoundCostTolerance * totalWeight);

    /// <summary>For a cost that has changed, so that the earlier steps and sites say nothing.</summary>
    public Settling Restarted() => this with { Damping = 1, LastSize = 0, Remaining = double.PositiveInfinity };

    public Settling After(Movement movement, double mostDamping = 1)
    {
        var trend = LastSize > 0 ? movement.Agreement / LastSize : 0;
        var remaining = movement.Size / Math.Pow(Damping * (1 - Math.Clamp(trend, 0, MostTrend)), 2);
        return this with
        {
            Damping = Math.Min(NextDamping(trend), mostDamping),
            LastSize = movement.Size,
            Remaining = HasStepped ? remaining : double.PositiveInfinity,
            HasStepped = true,
        };
    }

    private double NextDamping(double trend) => trend switch
    {
        < -SteadyTrend => Math.Max(Damping / (1 - Math.Max(trend, -MostSwing)), LeastDamping),
        > SteadyTrend => Recovery * Damping,
        _ => Damping,
    };
}
