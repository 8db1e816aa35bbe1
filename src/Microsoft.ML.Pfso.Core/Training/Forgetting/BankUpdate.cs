namespace Microsoft.ML.Pfso;

/// <summary>
/// Updates every posterior of a <see cref="MemoryBank"/>, and weighs each by its held-out loss on the new rows. Each of
/// those rows is scored with the others learnt, so a change is followed from the very batch that shows it.
/// </summary>
internal static class BankUpdate
{
    // The shortest memory is at least this share of a batch, which leaves the earlier rows 4% of their weight.
    private const double LeastBatchShare = 0.3;

    // With a larger share, noise that has heavy tails is taken for change.
    private const double GainShare = 0.03;

    /// <summary>The bank after the rows, and its leader's summary.</summary>
    public static (MemoryBank Bank, TrainingSummary Summary) Run(
        RowStore store, TrainingSettings asked, MemoryBank bank)
    {
        var kept = KeptShares(bank, store.Count);
        var fits = bank.States
            .Select((state, k) => Fitting.Run(store, asked with { Origin = new Update(state, kept[k]) }))
            .ToArray();

        var updated = bank with
        {
            States = Array.ConvertAll(fits, fit => fit.State),
            RowsHeld = [.. bank.RowsHeld.Zip(kept, (rows, share) => (share * rows) + store.Count)],
        };
        double[] losses = [.. fits.Select(fit => fit.Summary.NewRowsLoss ?? double.NaN)];
        var rows = RowsWorth(store, bank.States[bank.Leader]);
        updated = Array.TrueForAll(losses, double.IsFinite) ? Weighed(updated, losses, rows) : updated;

        var summary = fits[updated.Leader].Summary;
        summary.Memory = updated.RowsHeld[updated.Leader];
        return (updated, summary);
    }

    /// <summary>At the first update, each is also cut down to the rows that it would hold by then.</summary>
    private static double[] KeptShares(MemoryBank bank, long rows)
    {
        var state = bank.States[bank.Leader];
        var shortest = Math.Max(MemoryChances.ShortestFor(SizeOf(state), state.HasClasses), LeastBatchShare * rows);
        double KeptBy(int index)
        {
            var kept = Math.Exp(-rows / MemoryChances.MemoryOf(index, shortest));
            var steadyRows = rows / (1 - kept);
            return bank.RowsJudged > 0 ? kept : kept * Math.Min(steadyRows / bank.RowsHeld[index], 1);
        }

        return [.. Enumerable.Range(0, MemoryChances.Count).Select(KeptBy)];
    }

    private static double SizeOf(PosteriorState state) => state.Prior.EdfIn(state.Gaussian) + 1;

    /// <summary>Kish's effective number of rows, allowing for their groups.</summary>
    private static double RowsWorth(RowStore store, PosteriorState state) =>
        store.TotalWeight * store.TotalWeight / store.SquaredWeight / Math.Max(state.DesignEffect ?? 1, 1);

    /// <summary>How far a loss on some rows is above all that chance could add to the usual one.</summary>
    private static double Surprise(MemoryBank bank, double loss, double rows) =>
        bank.RowsJudged > 0 ? Math.Max(loss - (Math.Pow(1 + (3 / Math.Sqrt(rows)), 2) * bank.UsualLoss), 0) : 0;

    /// <summary>
    /// A surprise shows a change within the batch, which will last. Held-out rows take that for noise, so they charge a
    /// short memory for fitting it, and count too little of the gain. This share of the surprise is given back.
    /// </summary>
    private static double Refund(MemoryBank bank, int index, double rows)
    {
        var leverage = (SizeOf(bank.States[index]) + (GainShare * rows)) / bank.RowsHeld[index];
        return 1 - Math.Pow(1 - Math.Min(leverage, 0.5), 2);
    }

    private static MemoryBank Weighed(MemoryBank bank, double[] losses, double rows)
    {
        // A user's loss may be negative.
        var lift = Math.Max(-2 * losses.Min(), 0);
        var judged = Math.Min(bank.RowsJudged, MemoryChances.RecentRows) + rows;
        var usual = double.Lerp(bank.UsualLoss, losses.Min() + lift, rows / judged);
        var surprise = Surprise(bank, losses.Min() + lift, rows);
        var hasClasses = bank.States[0].HasClasses;
        double CostOf(double loss, int index) => hasClasses
            ? rows * loss
            : MemoryChances.CostOf(loss + lift - (Refund(bank, index, rows) * surprise), rows, usual);

        double[] chances = [.. bank.Chances];
        MemoryChances.Weigh(chances, [.. losses.Select(CostOf)], rows);
        return bank with { Chances = chances, UsualLoss = usual, RowsJudged = judged };
    }
}
