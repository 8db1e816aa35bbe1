namespace Microsoft.ML.Pfso;

/// <summary>
/// Rows that a particle filter weighs together. Their cost may be applied in fractions, with a move between each.
/// </summary>
/// <param name="Count">The number of rows.</param>
/// <param name="Remaining">The share of their cost that is still to be applied, from 1 down to 0.</param>
/// <param name="Fractions">How many fractions have been applied.</param>
internal readonly record struct RowGroup(int Count, double Remaining, int Fractions)
{
    public static RowGroup None => default;

    public bool IsSpent => Remaining <= 0;

    public static RowGroup Whole(int count) => new(count, Remaining: 1, Fractions: 0);

    /// <summary>What is left once a share of the cost has been applied.</summary>
    public RowGroup Less(double share) => new(Count, Remaining - share, Fractions + 1);
}
