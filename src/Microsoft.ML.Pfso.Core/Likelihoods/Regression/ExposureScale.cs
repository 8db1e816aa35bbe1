namespace Microsoft.ML.Pfso;

/// <summary>What is kept of the exposures of some rows.</summary>
/// <param name="Mean">Their mean, which counts as a weight of 1.</param>
/// <param name="HasWholeCounts">Whether every count was a whole number.</param>
/// <param name="CameAsWeights">Whether the user gave rates as labels, and exposures as their weights.</param>
internal sealed record ExposureScale(double Mean, bool HasWholeCounts, bool CameAsWeights)
{
    /// <summary>For parts that each have some number of rows. A part with no exposures has 1 for each row.</summary>
    public static ExposureScale? Pool(params IReadOnlyList<(ExposureScale? Scale, double Rows)> parts)
    {
        ExposureScale[] known = [.. parts.Select(part => part.Scale).OfType<ExposureScale>()];
        return known.Length == 0 ? null : new ExposureScale(
            parts.Sum(part => part.Rows * (part.Scale?.Mean ?? 1)) / parts.Sum(part => part.Rows),
            known.All(scale => scale.HasWholeCounts),
            known.All(scale => scale.CameAsWeights));
    }
}
