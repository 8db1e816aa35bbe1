namespace Microsoft.ML.Pfso;

/// <summary>The sums of the latest rows' weights, which say how much evidence a weight is.</summary>
/// <param name="Sum">The sum of the weights.</param>
/// <param name="Squares">That of their squares.</param>
internal readonly record struct UsualWeights(double Sum, double Squares)
{
    // So many rows hold some of even a rare class that has been weighted up.
    private const double LatestRows = 5000;

    /// <summary>Kish's effective number of rows for this much weight.</summary>
    public double RowsWorth(double weight) => weight * Sum / Squares;

    /// <summary>After more rows, whose weights have these sums.</summary>
    public UsualWeights After(double rows, double sum, double squares)
    {
        var kept = LatestRows / (LatestRows + rows);
        return new((kept * Sum) + sum, (kept * Squares) + squares);
    }
}
