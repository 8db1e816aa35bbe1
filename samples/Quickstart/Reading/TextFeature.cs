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
        var groups = GroupValues(column);
        var kept = groups.OrderByDescending(cells => cells.Count()).Take(MostCategories).ToDictionary(cells => cells.Key, cells => cells.First());
        var values = column.Cells.Select(cell => Cell.IsMissing(cell) ? Missing : kept.GetValueOrDefault(Cell.Category(cell), Other));
        return new TextFeature(column.Name, [.. values], groups.Count - kept.Count);
    }

    /// <summary>Whether values hardly repeat, as in names, dates and free text, so that a category would describe one row.</summary>
    public static bool IsIdentifier(Column column)
    {
        var groups = GroupValues(column);
        return groups.Count > 10 && 2 * groups.Count > groups.Sum(cells => cells.Count());
    }

    private static List<IGrouping<string, string>> GroupValues(Column column) =>
        [.. column.Cells.Where(cell => !Cell.IsMissing(cell)).GroupBy(Cell.Category)];
}
