namespace Microsoft.ML.Pfso;

/// <summary>
/// What a regression's memories cost on a batch, in nats. A loss far above the usual one has two causes, which call for
/// opposite memories: a change within the batch, which raises many rows' losses, or a few outlying labels.
/// </summary>
/// <param name="bank">The memories, which have learnt the batch but not been weighed by it.</param>
/// <param name="rows">What the batch is worth.</param>
/// <param name="usual">The usual loss, with this batch's counted.</param>
internal sealed class RegressionCosts(MemoryBank bank, double rows, double usual)
{
    // How many standard errors chance may add to the root of a loss.
    private const double ChanceErrors = 3;

    // The share of a batch that a refund counts as further weights. It makes up for the gain that is missed.
    private const double GainShare = 0.12;

    /// <param name="losses">Each memory's held-out loss.</param>
    /// <param name="trimmed">The loss of a forecast, without its worst few rows.</param>
    public double[] Of(double[] losses, double trimmed)
    {
        var change = trimmed >= 0 ? Surprise(Math.Min(losses.Min(), trimmed)) : 0;
        var ofOutliers = change > 0 ? 0 : Surprise(losses.Min());

        // Held-out rows take a change for noise. So they charge a short memory for fitting it, which is given back.
        double Refund(int k) => change * (1 - Math.Pow(1 - Math.Min(Leverage(k, GainShare * rows), 0.5), 2));

        // What a memory fits of outlying labels will be error on rows that have the usual noise.
        double Harm(int k) => ofOutliers > 0 ? rows / 2 * Leverage(k, 0) * ofOutliers / bank.UsualLoss : 0;
        return [.. losses.Select((loss, k) => MemoryChances.CostOf(loss - Refund(k), rows, usual) + Harm(k))];
    }

    /// <summary>How far a loss is above all that chance could add to the usual one.</summary>
    private double Surprise(double loss) => bank.UsualLoss > 0
        ? Math.Max(loss - (Math.Pow(1 + (ChanceErrors / Math.Sqrt(rows)), 2) * bank.UsualLoss), 0)
        : 0;

    private double Leverage(int index, double moreWeights) => (bank.SizeOf(index) + moreWeights) / bank.RowsHeld[index];
}
