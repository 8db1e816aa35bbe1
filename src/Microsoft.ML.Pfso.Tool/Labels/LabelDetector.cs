namespace Microsoft.ML.Pfso.Tool;

/// <summary>Chooses the column to predict.</summary>
internal static class LabelDetector
{
    private const int FewValues = 5;

    private static readonly string[] SureNames = ["label", "target"];

    // Features go by these names too, so they count for less.
    private static readonly string[] LikelyNames = ["class", "outcome", "y"];

    public static (LabelColumn Label, string Reason) Choose(List<Column> columns, LearningTask? task, DecimalMark mark)
    {
        var all = columns.Where(column => !column.IsEmpty).Select(column => new LabelColumn(column, mark)).ToList();
        if (all.Count == 0)
        {
            return (new LabelColumn(columns[^1], mark), "the last column");
        }

        var twoValued = task is null or LearningTask.Binary ? all.FindAll(label => label.IsTwoValued) : [];
        var likely = (twoValued.Count > 0 ? twoValued : all).Where(label => IsNamed(label, LikelyNames));
        var sure = all.FindAll(label => IsNamed(label, SureNames));
        var named = twoValued.Count == 0 && sure.Count > 0 ? sure : [.. sure, .. likely];
        return named switch
        {
            [var only] => (only, "chosen for its name"),
            [] => ChooseByPlace(all, twoValued),
            _ => throw Several(named),
        };
    }

    private static (LabelColumn Label, string Reason) ChooseByPlace(List<LabelColumn> all, List<LabelColumn> twoValued)
    {
        var last = all[^1];
        if (twoValued.Count == 0 || (last.IsTwoValued && !all[0].IsTwoValued))
        {
            return (last, "the last column");
        }

        // A last column with a few values may be a label with several classes, or with a typing error.
        var lastMayBeMeant = last.CountValues(FewValues + 1) is > 1 and <= FewValues;
        var candidates = lastMayBeMeant ? [.. twoValued.Union([last])] : twoValued;
        if (candidates is [var only])
        {
            return (only, "the only one with two values; --label chooses another");
        }

        if (!last.IsTwoValued && IsNamed(last, LikelyNames))
        {
            return (last, "chosen for its name");
        }

        throw Several(candidates);
    }

    private static BadTableException Several(List<LabelColumn> candidates)
    {
        var names = Phrase.List(candidates.Select(label => Phrase.Quote(label.Column.Name)));
        return new($"Several columns could be the label: {names}. Choose any column with --label NAME.");
    }

    private static bool IsNamed(LabelColumn label, string[] names) =>
        names.Contains(label.Column.Heading, StringComparer.OrdinalIgnoreCase);
}
