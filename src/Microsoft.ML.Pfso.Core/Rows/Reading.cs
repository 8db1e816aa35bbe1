namespace Microsoft.ML.Pfso;

/// <summary>How stored rows become the rows that filters see.</summary>
/// <param name="Scaling">The units of their features.</param>
/// <param name="Fences">Which values are outliers.</param>
/// <param name="WeightScale">What their example weights are multiplied by.</param>
internal sealed record Reading(Scaling Scaling, Fences Fences, double WeightScale = 1)
{
    /// <summary>What turns their features into the columns to be scaled, if anything does.</summary>
    public IRowExpansion? Expansion { get; init; }

    /// <summary>Whether a weight is the number of separate rows that were the same.</summary>
    public bool WeightsAreTallies { get; init; }

    /// <summary>How many scores a filter keeps for each row in hand.</summary>
    public int Scores { get; init; } = 1;

    /// <summary>The exposure that counts as a weight of 1, where labels are read as rates.</summary>
    public double? ExposureUnit { get; init; }

    public bool HasGroups { get; init; }
}
