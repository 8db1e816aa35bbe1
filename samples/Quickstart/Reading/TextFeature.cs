namespace Quickstart;

/// <summary>A column of categories. <paramref name="PooledValues"/> counts the rare values that share one category.</summary>
internal sealed record TextFeature(string Name, string[] Values, int PooledValues)
{
    /// <summary>The category of a missing cell.</summary>
    public const string Missing = "?";

    /// <summary>The category of the rare values. No cell can be spelled so, because cells are trimmed.</summary>
    public const string Other = " other";

    private const int MostCategories = 50;

    public int Categories => Values.Distinct().Count();

    public int MissingCells => Values.Count(value => value == Missing);

    public static TextFeature Read(Column column)
    {
        var counts = CountValues(column);
        var kept = counts.OrderByDescending(value => value.Value).Take(MostCategories).Select(value => value.Key).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var values = column.Cells.Select(cell => Cell.IsMissing(cell) ? Missing : kept.TryGetValue(cell, out var spelling) ? spelling : Other);
        return new TextFeature(column.Name, [.. values], counts.Count - kept.Count);
    }

    /// <summary>Whether values hardly repeat, as in names, dates and free text, so that a category would describe one row.</summary>
    public static bool IsIdentifier(Column column)
    {
        var counts = CountValues(column);
        return counts.Count > 10 && 2 * counts.Count > counts.Sum(value => value.Value);
    }

    private static List<KeyValuePair<string, int>> CountValues(Column column) =>
        [.. column.Cells.Where(cell => !Cell.IsMissing(cell)).CountBy(cell => cell, StringComparer.OrdinalIgnoreCase)];
}
