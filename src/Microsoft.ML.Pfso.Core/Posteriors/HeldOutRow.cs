namespace Microsoft.ML.Pfso;

/// <summary>What a model made of a row that it had not seen.</summary>
/// <param name="Row">Its label, weight and number.</param>
/// <param name="Scores">Its score before any link, its log of odds, or its score for each class.</param>
/// <param name="Constant">The same by a constant model of the rows that were seen.</param>
internal sealed record HeldOutRow(LabelPoint Row, double[] Scores, double[] Constant)
{
    /// <summary>Its weight without its exposure.</summary>
    public required double Copies { get; init; }

    /// <summary>The scores with only a share of their distance from the constant.</summary>
    public double[] Shrunk(double share) => [.. Constant.Zip(Scores, (from, to) => double.Lerp(from, to, share))];
}
