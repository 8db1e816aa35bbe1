namespace Microsoft.ML.Pfso;

/// <summary>How much more one memory has cost than the likeliest, on batches that neither had learnt yet.</summary>
/// <param name="Sum">In nats.</param>
/// <param name="Squares">The sum of the squares of its terms.</param>
internal readonly record struct Regret(double Sum, double Squares)
{
    // The share that is kept at each batch.
    private const double Kept = 0.97;

    // In nats, beyond one standard error.
    private const double LeastLead = 20;

    public bool IsClearLead => Sum < -LeastLead - Math.Sqrt(Squares);

    /// <summary>A batch that could not be scored adds nothing.</summary>
    public Regret After(double excess) => double.IsFinite(excess * excess)
        ? new((Kept * Sum) + excess, (Kept * Kept * Squares) + (excess * excess))
        : this;
}
