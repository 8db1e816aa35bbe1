namespace Microsoft.ML.Pfso;

/// <summary>How many rows there are, and what they weigh.</summary>
internal sealed record RowWeights(long Count, double Sum, double SumOfSquares)
{
    // Weights count as unequal once they lose this share of the rows' information.
    private const double LeastLoss = 0.1;

    // Weights that make rows count for under this share of their effective number were hardly meant as counts.
    private const double LightShare = 0.5;

    /// <summary>Kish's effective number of rows: as many equal ones would fix a mean as well.</summary>
    public double EffectiveCount => Sum * Sum / SumOfSquares;

    public bool AreLight => Sum < LightShare * EffectiveCount;

    public bool AreUnequal => EffectiveCount < (1 - LeastLoss) * Count;

    /// <summary>What makes the weights sum to their effective number.</summary>
    public double RelativeScale => EffectiveCount / Sum;

    public static RowWeights Of(RowStore store) => new(store.Count, store.TotalWeight, store.SquaredWeight);

    public static RowWeights operator +(RowWeights a, RowWeights b) =>
        new(a.Count + b.Count, a.Sum + b.Sum, a.SumOfSquares + b.SumOfSquares);
}
