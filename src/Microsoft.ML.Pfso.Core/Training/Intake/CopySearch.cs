using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>Decides whether rows repeat more than chance explains, and enough to matter.</summary>
internal static class CopySearch
{
    // Fewer repeated rows than this do no harm. Nor does this share of a class, or the larger one in a linear model
    // with this many rows to a feature, whose error bars they narrow by about a tenth.
    private const int LeastRepeated = 3;
    private const double HarmlessShare = 0.05;
    private const double HarmlessShareOfMany = 0.25;
    private const int ManyRowsPerFeature = 30;

    // A few rows do harm too if each is given often: once they make this many pairs to each distinct row.
    private const double HarmlessPairs = 0.5;

    // A table with more rows than this to each distinct one has few possible rows.
    private const int MostRowsPerDistinct = 32;

    // The counts of fewer rows could all be even by chance.
    private const int LeastDistinctForDivisor = 16;

    // Rows that tie by chance nearly all have a near twin.
    private const double MostTwinShare = 0.6;

    // A placeholder among measurements makes a few ties whose labels disagree.
    private const double MostDisagreeingShare = 0.1;

    // A common case is given this many times as often as this share of the repeated rows are.
    private const int MostTimesUsualCopies = 8;
    private const double UsualShare = 0.9;

    // So many identical rows may be a common case even if they look measured, as blanks filled with means do.
    private const int LeastFilledBlanks = 100;

    // A sample of more than this share of the rows may as well be completed.
    private const double NearlyAll = 0.25;
    private const long Growth = 3;

    /// <summary>Null unless the rows have copies that matter.</summary>
    /// <param name="store">The rows.</param>
    /// <param name="sample">A sample of them.</param>
    /// <param name="settings">The fit's.</param>
    public static Copies? Find(RowStore store, Census sample, TrainingSettings settings) =>
        AreManyRepeated(sample, store, settings)
            ? FromCounts(store, sample, settings) ?? CoarseCopies.Find(store, sample.Rows, settings)
            : null;

    /// <summary>Copies that can be told row by row: ties that chance hardly makes, or counts with a divisor.</summary>
    private static Copies? FromCounts(RowStore store, Census sample, TrainingSettings settings)
    {
        var most = Math.Min(store.Count, Copies.MostCounted(store));
        if (WillHaveNearTwins(store, sample, most)
            || (sample.Rows < NearlyAll * store.Count && !AreBeyondChance(sample, store, settings.HasClasses)))
        {
            return null;
        }

        using var whole = sample.Rows == store.Count ? null : new Census(store, most);
        var census = whole ?? sample;
        if (census.Distinct.Count < Math.Max(Census.LeastDistinct, census.Rows / MostRowsPerDistinct)
            || !AreManyRepeated(census, store, settings))
        {
            return null;
        }

        if (AreBeyondChance(census, store, settings.HasClasses)
            && (census.HaveOwnLabels(IsRepeated)
                || !Overdispersion.LeavesTiesToChance(CellTable.Of(store, census.Rows))))
        {
            var common = MostTimesUsualCopies * UsualCopies(census, settings.HasClasses) * store.Count / census.Rows;
            var followLabels = census.CountsFollowLabels(settings.HasClasses);
            return Keeping(tie => tie.Count > common ? tie.Count : 1, followLabels, settings);
        }

        var divisor = DivisorOf(census.Distinct);
        var ofClasses = census.Distinct.GroupBy(tie => settings.HasClasses ? tie.Print.Label : 0)
            .Where(own => own.Count() >= LeastDistinctForDivisor && DivisorOf(own) > divisor)
            .ToDictionary(own => own.Key, own => DivisorOf(own) / divisor);
        var isSure = census.Rows == store.Count && census.Distinct.Count >= LeastDistinctForDivisor;
        int RealRows(Tie tie) => Math.Max(tie.Count / divisor / ofClasses.GetValueOrDefault(tie.Print.Label, 1), 1);
        return isSure && (divisor > 1 || ofClasses.Count > 0) ? Keeping(RealRows, ofClasses.Count > 0, settings) : null;
    }

    /// <summary>Copies keep their weight where they favour a label, or where groups allow for them.</summary>
    private static Copies Keeping(Func<Tie, int> realRows, bool followLabels, TrainingSettings settings)
    {
        var keepsWeight = followLabels || settings.HasGroups;
        return new Copies(realRows, tie => keepsWeight ? tie.Count : realRows(tie))
        {
            FollowLabels = followLabels,
            AreInGroups = settings.HasGroups,
        };
    }

    private static int DivisorOf(IEnumerable<Tie> ties) =>
        (int)Euclid.GreatestCommonDivisor([.. ties.Select(tie => (long)tie.Count)]);

    private static bool IsRepeated(Tie tie) => tie.Count > 1;

    private static bool AreManyRepeated(Census census, RowStore store, TrainingSettings settings)
    {
        if (census.Distinct.Count == census.Rows)
        {
            return false;
        }

        var classes = new (int Distinct, int Repeated)[settings.Likelihood.Strata];
        foreach (var tie in census.Distinct)
        {
            ref var own = ref classes[settings.HasClasses ? settings.Likelihood.StratumOf(tie.Print.Label) : 0];
            own = (own.Distinct + 1, own.Repeated + (IsRepeated(tie) ? 1 : 0));
        }

        // A sample holds a row's copy about as often as it holds any row.
        var areRowsMany = store.Count > (long)ManyRowsPerFeature * store.Width && !settings.Method.IsAdditive;
        var share = (areRowsMany ? HarmlessShareOfMany : HarmlessShare) * census.Rows / store.Count;
        var least = census.Rows < store.Count ? 1 : LeastRepeated;
        return Array.Exists(classes, own => own.Repeated >= Math.Max(least, share * own.Distinct))
            || PairsIn(census) >= HarmlessPairs * census.Distinct.Count * census.Rows / store.Count;
    }

    /// <summary>The pairs of identical rows, less those of the two commonest that may be common cases.</summary>
    private static double PairsIn(Census census)
    {
        var (all, first, second) = (0.0, 0.0, 0.0);
        foreach (var tie in census.Distinct)
        {
            var pairs = tie.Count * (tie.Count - 1.0) / 2;
            all += pairs;
            pairs = tie is { IsMeasured: true, Count: < LeastFilledBlanks } ? 0 : pairs;
            (first, second) = (Math.Max(first, pairs), Math.Max(second, Math.Min(first, pairs)));
        }

        return all - first - second;
    }

    private static bool AreBeyondChance(Census census, RowStore store, bool hasClasses) =>
        (census.NearTwinShare(IsRepeated) < MostTwinShare || census.HaveOwnLabels(IsRepeated))
        && (census.TiesExceedTheirParts() || (AreTiesTelling(census) && Resolution.IsFine(store, census.Rows)))
        && !(hasClasses && AClassSharesItsFeatures(census));

    private static bool AreTiesTelling(Census census) =>
        census.Distinct.All(tie => tie.IsMeasured || !IsRepeated(tie)) || TiesKeepTheirLabels(census);

    /// <summary>
    /// Whether rows with the same features nearly always have the same label. Of a few features, only the label can
    /// show a copy. The commonest label shows nothing, since chance repeats it too.
    /// </summary>
    private static bool TiesKeepTheirLabels(Census census)
    {
        var commonest = census.Distinct.CountBy(tie => tie.Print.Label).MaxBy(own => own.Value).Key;
        bool IsTelling(Tie tie) => tie.Print.Label != commonest;

        var repeated = census.Distinct.Count(tie => IsTelling(tie) && IsRepeated(tie));
        var disagreeing = census.TwinShare(print => print.Features, IsTelling) * census.Distinct.Count(IsTelling);
        return repeated >= LeastRepeated && disagreeing < MostDisagreeingShare * repeated;
    }

    /// <summary>
    /// Where features are coarse, the share of near twins grows steadily with the log of a sample's size. That shows
    /// where it will end long before all the rows are counted.
    /// </summary>
    private static bool WillHaveNearTwins(RowStore store, Census sample, long allRows)
    {
        var last = sample.NearTwinShare(IsRepeated);
        var most = last is > 0 and < MostTwinShare ? NearlyAll * allRows : 0;
        for (var rows = Growth * sample.Rows; rows < most; rows *= Growth)
        {
            using var larger = new Census(store, rows);
            var share = larger.NearTwinShare(IsRepeated);
            if (share + ((share - last) * Math.Log((double)allRows / rows, Growth)) >= MostTwinShare)
            {
                return !larger.HaveOwnLabels(IsRepeated);
            }

            last = share;
        }

        return false;
    }

    /// <summary>A rare class makes few twins, but has them itself wherever the features are coarse.</summary>
    private static bool AClassSharesItsFeatures(Census census)
    {
        var rarest = census.Distinct.CountBy(tie => tie.Print.Label).MinBy(own => own.Value).Key;
        return census.TwinShare(print => print.Features, tie => tie.Print.Label == rarest) >= MostTwinShare;
    }

    /// <summary>The most times that a usual repeated row is given, in the class where that is highest.</summary>
    private static double UsualCopies(Census census, bool hasClasses) => census.Distinct
        .Where(IsRepeated)
        .GroupBy(tie => hasClasses ? tie.Print.Label : 0, tie => (double)tie.Count)
        .Max(counts => counts.QuantileCustom(UsualShare, QuantileDefinition.EmpiricalInvCDF));
}
