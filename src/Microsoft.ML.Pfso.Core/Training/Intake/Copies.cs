using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Rows that repeat more than chance explains. A copy brings no new evidence, and while it stays in, its row cannot be
/// held out. So copies are merged before a fit.
/// </summary>
/// <param name="RealRows">How many of some identical rows are kept. It is at least one.</param>
/// <param name="Worth">How many rows' weight those share.</param>
internal sealed record Copies(Func<Tie, int> RealRows, Func<Tie, double> Worth)
{
    private const int BytesPerCountedRow = 128;

    private const string RealRowsAdvice = "If they are real rows, give each once, with their number as its weight.";

    /// <summary>Whether some labels were repeated more, which asks for a model that favours them.</summary>
    public bool FollowLabels { get; init; }

    public bool AreInGroups { get; init; }

    /// <summary>How many rows stand for each real one, if only that is known, and not which rows they are.</summary>
    public double? Estimate { get; init; }

    /// <summary>How many rows can be counted at once, as memory allows.</summary>
    public static long MostCounted(RowStore store) => store.MemoryBudget / BytesPerCountedRow;

    /// <summary>A sealed store of the same rows without their copies.</summary>
    public RowStore Merge(RowStore store, Workers workers)
    {
        var merged = store.NewLike();
        merged.TakeNotesFrom(store);

        var shares = (ulong)((store.Count / MostCounted(store)) + 1);
        for (var share = 0UL; share < shares; share++)
        {
            var counts = new Dictionary<ulong, (int All, int Seen)>();
            store.ForEach(workers, (in row) =>
            {
                if (RowPrint.Of(row).Whole is var key && key % shares == share)
                {
                    CollectionsMarshal.GetValueRefOrAddDefault(counts, key, out _).All++;
                }
            });

            store.ForEach(workers, (in row) =>
            {
                if (RowPrint.Of(row) is var print && print.Whole % shares == share)
                {
                    ref var count = ref CollectionsMarshal.GetValueRefOrNullRef(counts, print.Whole);
                    AddUnlessCopy(merged, row, new Tie(print, count.All), count.Seen++);
                }
            });
        }

        merged.Seal();
        return merged;
    }

    public string Warning(long rows, long kept)
    {
        if (Estimate is { } each)
        {
            return FormattableString.Invariant($"It seems that rows are copies of others, {each:F1} to a real one: ")
                + "both features and labels repeat more than chance explains. Each counts for that much less, but the "
                + "model may still do worse than it reports, so remove the copies. " + RealRowsAdvice;
        }

        var found = FormattableString.Invariant($"{rows - kept:N0} of the {rows:N0} rows are copies of others, ")
            + "which chance does not explain. ";

        if (AreInGroups)
        {
            return found + "Each row counts once within its group, with their number as its weight.";
        }

        var done = FollowLabels
            ? "Some labels have more copies than others, so they count as weights that favour those, and not as rows. "
            : "A copy is no new evidence, so each row counts once. ";

        return found + done + RealRowsAdvice;
    }

    private void AddUnlessCopy(RowStore merged, in Row row, Tie tie, int seen)
    {
        if (RealRows(tie) is var kept && seen < kept)
        {
            merged.Add(row, (float)Math.Min(row.Weight * Worth(tie) / kept, Row.LargestWeight));
        }
    }
}
