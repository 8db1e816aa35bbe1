namespace Microsoft.ML.Pfso;

/// <summary>How many rows were left out, by cause. A row with several faults counts under the first.</summary>
/// <param name="MissingLabels">A label that is NaN or infinite, or a missing key.</param>
/// <param name="LabelsOutOfRange">A label that the loss does not take.</param>
/// <param name="Weights">A weight that is negative, NaN or infinite.</param>
/// <param name="Features">A feature that the trainer cannot take.</param>
/// <param name="InfiniteLosses">A loss that is infinite wherever a filter looked.</param>
/// <param name="Exposures">An exposure that is not a finite number above 0.</param>
/// <param name="Unrecorded">Rows of a checkpoint whose format did not keep the cause.</param>
internal readonly record struct SkippedRows(
    long MissingLabels = 0,
    long LabelsOutOfRange = 0,
    long Weights = 0,
    long Features = 0,
    long InfiniteLosses = 0,
    long Exposures = 0,
    long Unrecorded = 0)
{
    public long Total =>
        MissingLabels + LabelsOutOfRange + Weights + Features + InfiniteLosses + Exposures + Unrecorded;

    public static SkippedRows operator +(SkippedRows a, SkippedRows b) => new(
        a.MissingLabels + b.MissingLabels,
        a.LabelsOutOfRange + b.LabelsOutOfRange,
        a.Weights + b.Weights,
        a.Features + b.Features,
        a.InfiniteLosses + b.InfiniteLosses,
        a.Exposures + b.Exposures,
        a.Unrecorded + b.Unrecorded);
}
