namespace Quickstart;

/// <summary>Chooses the column to predict.</summary>
internal static class LabelDetector
{
    private const int MostClasses = 5;

    private static readonly string[] SureNames = ["label", "target"];

    // Features go by these names too, so they count only on a column with two values.
    private static readonly string[] LikelyNames = ["class", "outcome", "y"];

    public static (LabelColumn Label, string Reason) Choose(IReadOnlyList<Column> columns, string? name, DecimalMark mark)
    {
        if (name is not null)
        {
            return (new LabelColumn(Column.Find(columns, name, "--label"), mark), "given with --label");
        }

        var all = columns.Where(column => !column.IsEmpty).Select(column => new LabelColumn(column, mark)).ToList();
        var twoValued = all.FindAll(label => label.IsTwoValued);
        var named = all.Where(label => IsNamed(label, SureNames)).Concat(twoValued.Where(label => IsNamed(label, LikelyNames))).ToList();
        if (named is [var byName])
        {
            return (byName, "chosen for its name");
        }

        if (twoValued.Count == 0)
        {
            // Reading it will fail, with a message that shows its values and so reveals a typing error.
            return (all.LastOrDefault() ?? new LabelColumn(columns[^1], mark), "the last column");
        }

        if (named.Count == 0 && all[^1].IsTwoValued && !all[0].IsTwoValued)
        {
            return (all[^1], "the last column");
        }

        // A last column with a few values may be a label with a typing error, or with too many classes.
        var lastMayBeMeant = all[^1].CountClasses(MostClasses + 1) is > 1 and <= MostClasses;
        var candidates = named.Count > 0 ? named : lastMayBeMeant ? [.. twoValued.Union([all[^1]])] : twoValued;
        return candidates is [var only]
            ? (only, "the only one with two values")
            : throw new BadTableException($"Several columns could be the label: {Phrase.List(candidates.Select(label => Phrase.Quote(label.Column.Name)))}. Choose with --label NAME.");
    }

    private static bool IsNamed(LabelColumn label, string[] names) => names.Contains(label.Column.Heading, StringComparer.OrdinalIgnoreCase);
}
