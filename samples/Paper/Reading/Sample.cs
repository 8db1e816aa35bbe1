namespace Paper;

/// <summary>Rows of features, each labelled positive or not.</summary>
internal sealed record Sample(double[][] Features, bool[] Labels)
{
    public int Count => Labels.Length;

    public Sample Subset(int[] rows) => new([.. rows.Select(row => Features[row])], [.. rows.Select(row => Labels[row])]);
}
