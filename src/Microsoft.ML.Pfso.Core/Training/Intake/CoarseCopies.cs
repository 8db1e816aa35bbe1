namespace Microsoft.ML.Pfso;

/// <summary>Looks for copies among categories, flags and small whole numbers, where real rows tie too.</summary>
internal static class CoarseCopies
{
    // A sample of this size clears most tables.
    private const int LeastRows = 1 << 11;

    // With more rows than this, a linear model can learn none by heart, and the search would take longer than its fit.
    private const int MostRowsPerFeature = 1000;

    /// <summary>Null if there are none, or if the rows have groups, which allow for copies by themselves.</summary>
    /// <param name="store">The rows.</param>
    /// <param name="sampled">How many of them are enough to hold some pairs of copies.</param>
    /// <param name="settings">The fit's.</param>
    public static Copies? Find(RowStore store, int sampled, TrainingSettings settings)
    {
        var isRigid = !settings.Method.IsAdditive && store.Count > (long)MostRowsPerFeature * store.Width;
        var table = settings.HasGroups || isRigid ? null : CellTable.Of(store, Math.Max(sampled, LeastRows));
        if (table is null || !Overdispersion.IsInFeatures(table))
        {
            return null;
        }

        if (table.Rows < store.Count)
        {
            if (!Overdispersion.IsInLabels(table) && RowByRow(table, settings.HasClasses) is null)
            {
                return null;
            }

            table = CellTable.Of(store, CellTable.MostRows);
        }

        return RowByRow(table, settings.HasClasses)
            ?? (Overdispersion.Of(table) is { } each ? Discounting(each) : null);
    }

    private static Copies? RowByRow(CellTable table, bool hasClasses)
    {
        if (hasClasses && Oversampling.In(table) is { Count: > 0 } classes)
        {
            return Thinning(classes, table.ShareOfAll);
        }

        return Spikes.OfCopiesIn(table) is { } spikes ? Levelling(spikes, hasClasses) : null;
    }

    /// <summary>An oversampled class keeps its weight.</summary>
    private static Copies Thinning(Dictionary<float, double> classes, double sampledShare)
    {
        double Each(Tie tie) => classes.TryGetValue(tie.Print.Label, out var copies) ? copies / sampledShare : 1;
        return new Copies(tie => Kept(tie.Count / Each(tie)), tie => tie.Count) { FollowLabels = true };
    }

    private static Copies Levelling(Spikes spikes, bool hasClasses)
    {
        var (shares, weights) = (spikes.RealShares(), hasClasses ? spikes.LabelWeights() : []);
        int RealRows(Tie tie) => Kept(tie.Count * shares.GetValueOrDefault((tie.Print.Features, tie.Print.Label), 1));
        return new Copies(RealRows, tie => RealRows(tie) * weights.GetValueOrDefault(tie.Print.Label, 1))
        {
            FollowLabels = weights.Count > 0,
        };
    }

    /// <summary>All rows lose the same share of weight, which biases nothing if they are real after all.</summary>
    private static Copies Discounting(double each) =>
        new(tie => Kept(tie.Count / each), tie => tie.Count / each) { Estimate = each };

    private static int Kept(double rows) => Math.Max((int)Math.Round(rows), 1);
}
