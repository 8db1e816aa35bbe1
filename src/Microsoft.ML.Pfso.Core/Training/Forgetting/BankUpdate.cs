namespace Microsoft.ML.Pfso;

/// <summary>
/// Updates every posterior of a <see cref="MemoryBank"/>, and weighs each by its held-out loss on the new rows. Each of
/// those rows is scored with the others learnt, so a change is followed from the very batch that shows it. Each also
/// forecasts the rows first, which shows whether following such changes pays.
/// </summary>
internal static class BankUpdate
{
    // The shortest memory is at least this share of a batch, which leaves the earlier rows 4% of their weight.
    private const double LeastBatchShare = 0.3;

    // In nats: a batch that is less likely than this to lack some classes was not drawn by time.
    private const double LeastOddity = 7;

    /// <summary>The bank after the rows, and its leader's summary.</summary>
    public static (MemoryBank Bank, TrainingSummary Summary) Run(
        RowStore store, TrainingSettings asked, MemoryBank bank)
    {
        var leader = bank.States[bank.Leader];
        var weights = bank.Weights.After(store.Count, store.TotalWeight, store.SquaredWeight);
        var worth = weights.RowsWorth(store.TotalWeight);
        var rows = worth / Math.Max(leader.DesignEffect ?? 1, 1);
        var isFair = !IsChosenByClass(store, asked, leader, rows);
        var kept = isFair ? KeptShares(bank, store.Count) : Array.ConvertAll(bank.States, _ => 1.0);
        var fits = bank.States
            .Select((state, k) => Fitting.Run(store, asked with { Origin = new Update(state, kept[k]) }))
            .ToArray();

        var updated = bank with
        {
            States = Array.ConvertAll(fits, fit => fit.State),
            RowsHeld = [.. bank.RowsHeld.Zip(kept, (held, share) => (share * held) + store.Count)],
            Weights = weights,
        };
        double[] losses = [.. fits.Select(fit => fit.Summary.NewRowsLoss ?? double.NaN)];
        if (isFair && Array.TrueForAll(losses, double.IsFinite))
        {
            var forecasts = Array.ConvertAll(bank.States, state => Forecast.Of(state, store, asked));
            updated = Weighed(updated, losses, forecasts[bank.Likeliest].TrimmedLoss, rows) with
            {
                Regrets = RegretsAfter(bank, forecasts, worth, losses.Min()),
            };
        }

        var summary = fits[updated.Leader].Summary;
        summary.Memory = updated.RowsHeld[updated.Leader];
        return (updated, summary);
    }

    /// <summary>
    /// Whether a batch has one class only, or lacks most of the usual ones, beyond chance. Such rows were labelled late
    /// or gathered apart, and say nothing of how the truth has moved.
    /// </summary>
    private static bool IsChosenByClass(RowStore store, TrainingSettings settings, PosteriorState state, double rows)
    {
        if (!state.HasClasses)
        {
            return false;
        }

        var own = settings.Likelihood.Stratify(store, settings.Workers).Points;
        var present = own.Zip(state.Labels.Points, (now, before) => now.Weight > 0 ? before.Weight : 0).Sum();
        var share = present / state.Labels.Weight;
        return (share < 0.5 || own.Count(point => point.Weight > 0) == 1) && rows * Math.Log(share) < -LeastOddity;
    }

    /// <summary>At the first update, each is also cut down to the rows that it would hold by then.</summary>
    private static double[] KeptShares(MemoryBank bank, long rows)
    {
        var state = bank.States[bank.Leader];
        var fewest = MemoryChances.ShortestFor(bank.SizeOf(bank.Leader), state.HasClasses);
        var shortest = Math.Max(fewest, LeastBatchShare * rows);
        double KeptBy(int index)
        {
            var kept = Math.Exp(-rows / MemoryChances.MemoryOf(index, shortest));
            var steadyRows = rows / (1 - kept);
            return bank.RowsJudged > 0 ? kept : kept * Math.Min(steadyRows / bank.RowsHeld[index], 1);
        }

        return [.. Enumerable.Range(0, MemoryChances.Count).Select(KeptBy)];
    }

    private static MemoryBank Weighed(MemoryBank bank, double[] losses, double trimmed, double rows)
    {
        // A user's loss may be negative.
        var lift = Math.Max(-2 * losses.Min(), 0);
        var judged = Math.Min(bank.RowsJudged, MemoryChances.RecentRows) + rows;
        var usual = double.Lerp(bank.UsualLoss, losses.Min() + lift, rows / judged);
        var costs = bank.States[0].HasClasses
            ? Triangular.Scaled(losses, rows)
            : new RegressionCosts(bank, rows, usual).Of([.. losses.Select(loss => loss + lift)], trimmed + lift);

        double[] chances = [.. bank.Chances];
        MemoryChances.Weigh(chances, costs, rows);
        return bank with { Chances = chances, UsualLoss = usual, RowsJudged = judged };
    }

    /// <summary>A large batch shows its own noise, which an earlier outlier then cannot inflate.</summary>
    private static Regret[] RegretsAfter(MemoryBank bank, Forecast[] forecasts, double rows, double leastLoss)
    {
        var noise = double.Lerp(bank.UsualLoss, Math.Abs(leastLoss), Math.Min(rows / MemoryChances.RecentRows, 1));
        var natsPerLoss = bank.States[0].HasClasses ? rows : rows / (2 * noise);
        var likeliest = forecasts[bank.Likeliest].Loss;
        return [.. bank.Regrets.Zip(forecasts, (last, own) => last.After(natsPerLoss * (own.Loss - likeliest)))];
    }
}
