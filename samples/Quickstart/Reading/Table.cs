namespace Quickstart;

/// <summary>A file's labelled rows, column by column.</summary>
internal sealed record Table(
    int[] Lines,
    Label Label,
    IReadOnlyList<NumericFeature> Numeric,
    IReadOnlyList<TextFeature> Text,
    Findings Findings)
{
    /// <summary>The length of the feature vector after one-hot encoding.</summary>
    public int FeatureCount => Numeric.Count + Text.Sum(feature => feature.Categories);
}
