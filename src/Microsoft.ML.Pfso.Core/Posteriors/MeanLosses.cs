namespace Microsoft.ML.Pfso;

/// <summary>A model's mean loss on held-out rows, and a constant model's.</summary>
internal sealed record MeanLosses(double HeldOut, double Constant)
{
    /// <summary>
    /// These losses, of rows with a share of all the weight, pooled with those of the earlier rows. Those count for
    /// less than their share, since they judged a model that has learnt more since.
    /// </summary>
    public MeanLosses After(MeanLosses? earlier, double newShare)
    {
        var own = newShare / (newShare + Math.Pow(1 - newShare, 2));
        return earlier is null
            ? this
            : new(double.Lerp(earlier.HeldOut, HeldOut, own), double.Lerp(earlier.Constant, Constant, own));
    }
}
