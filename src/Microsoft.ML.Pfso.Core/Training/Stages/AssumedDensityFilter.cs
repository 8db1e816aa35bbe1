namespace Microsoft.ML.Pfso;

/// <summary>
/// Assumed-density filtering: one pass over a stream, a batch at a time, from the posterior so far. The rows' sites are
/// summed into one factor and then let go, so any number of rows fit in memory.
/// </summary>
/// <param name="filter">The filter.</param>
/// <param name="objective">The cost.</param>
/// <param name="first">The posterior to start from.</param>
/// <param name="replaced">What these rows put into it in an earlier pass, if they had one.</param>
/// <param name="rowCount">How many rows the stream has.</param>
internal sealed class AssumedDensityFilter(
    SiteFilter filter, Objective objective, Gaussian first, Factor? replaced, long rowCount)
{
    // Without exact cavities, nothing shows which rows' scores may yet move, so each batch gets this many passes.
    private const int BlindPasses = 4;

    // So few rows stay in the cache, and cost no more shuffled.
    private const long LeastShuffledRows = 16_384;
    private const int RowsPerShuffledRow = 8;

    // Wide rows come in larger batches, so that each factorisation is worth its cost.
    private const int WeightsPerBlock = 8;

    private readonly Gaussian _first = first;

    public Gaussian Posterior { get; private set; } = first;

    /// <summary>The product of the rows' sites, once all have been filtered.</summary>
    public Factor Factor
    {
        get
        {
            var change = Posterior.ToFactor() - _first.ToFactor();
            return replaced is null ? change : change + replaced;
        }
    }

    /// <summary>Whether one pass over a batch is enough, since each row's cavity shows if it needs more.</summary>
    public static bool TakeOnePass(SiteFilter filter, PrecisionForm form) =>
        filter.HasCavities && form.HasExactCavities;

    /// <summary>
    /// How many rows must come in a random order. With exact cavities, a posterior that counts an eighth of the rows is
    /// so near its end that it can judge all the rest, in any order.
    /// </summary>
    public static long RowsToShuffle(bool takesOnePass, long rows) =>
        takesOnePass ? Math.Max(rows / RowsPerShuffledRow, LeastShuffledRows) : long.MaxValue;

    /// <summary>Counts a batch with repeated passes, for rows whose scores may yet move far.</summary>
    public void Settle(ArraySegment<RowBlock> rows) =>
        Posterior = new Passes(filter).SettleWeights(rows, objective, StartFor(rows), Posterior);

    /// <summary>
    /// Counts the rest of a stream, and leaves each batch with fitted sites for <paramref name="use"/>.
    /// </summary>
    public void FilterAll(RowStream stream, UncertainRows? uncertain, Action<ArraySegment<RowBlock>, Gaussian> use)
    {
        var judge = Posterior;
        var takesOnePass = TakeOnePass(filter, judge.Form);
        while (stream.Read(takesOnePass ? BatchRows(stream.RowsRead) : long.MaxValue) is { Count: > 0 } batch)
        {
            if (takesOnePass)
            {
                filter.Project(batch, judge);
                uncertain?.TakeFrom(batch, stream);
                Posterior = filter.Refit(batch, objective, StartFor(batch), judge);

                // Such rows move their own scores, so their residuals must be taken again.
                if (judge.Form.KeepsLeverage)
                {
                    filter.Project(batch, Posterior);
                }

                // Rows that are not shuffled may be sorted, so a posterior that counts only some of them is no guide.
                judge = stream.RowsRead <= stream.ShuffledRows ? Posterior : judge;
            }
            else
            {
                var start = StartFor(batch);
                Posterior = new Passes(filter).SettleWeights(batch, objective, start, Posterior, BlindPasses);
            }

            use(batch, Posterior);
        }
    }

    /// <summary>
    /// The replaced factor goes out a share at a time as the rows go in. The posterior that they are judged from then
    /// stays where it is, as it would not if the whole factor were taken out first.
    /// </summary>
    private Factor StartFor(ArraySegment<RowBlock> rows)
    {
        var start = Posterior.ToFactor();
        return replaced is null ? start : start.Plus(replaced, -(double)RowBlock.RowsIn(rows) / rowCount);
    }

    /// <summary>Few enough rows that their scores barely move, and that they stay in the cache.</summary>
    private long BatchRows(long rowsSeen)
    {
        var mostBlocks = Math.Max(RowSource.UsualBatch / Kernels.TileLength, Posterior.Size / WeightsPerBlock);
        return Math.Clamp(rowsSeen / 2 / Kernels.TileLength, 1, mostBlocks) * Kernels.TileLength;
    }
}
