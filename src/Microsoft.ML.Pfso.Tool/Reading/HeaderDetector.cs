namespace Microsoft.ML.Pfso.Tool;

/// <summary>Tells column names from data by how a row differs from the rows below it.</summary>
internal sealed class HeaderDetector(IReadOnlyList<Row> rows, int width)
{
    private const int SampleRows = 200;

    // Titles, notes and group names take no more lines than this.
    private const int MostRowsAbove = 30;

    // With this many rows to a value, one that never recurs is no chance.
    private const int RowsPerValue = 3;
    private const int MostValues = 20;

    public static HashSet<string> CleanNames(IEnumerable<string> names) =>
        names.Select(Cell.Clean).Where(name => name.Length > 0).ToHashSet(StringComparer.OrdinalIgnoreCase);

    /// <summary>The index of the header among the rows, or null when the table has none.</summary>
    public int? Find(ReadOptions options)
    {
        var candidates = Enumerable.Range(0, rows.Count)
            .Where(index => rows[index].Fits(width) && 2 * rows[index].FilledCells > width)
            .ToList();
        if (options.HasHeader == false || candidates is not [var first, ..])
        {
            return null;
        }

        // A model's headings are sought anywhere near the top. A name from an option only settles the first row.
        var known = CleanNames(options.Headings);
        var likeliest = Enumerable.Range(0, Math.Min(rows.Count, MostRowsAbove))
            .MaxBy(index => rows[index].Fits(width) ? rows[index].CountNames(known) : -1);
        var isNamed = rows[likeliest].CountNames(known) > 0;
        if (isNamed && options.Trained is not null)
        {
            return likeliest;
        }

        var (names, values, _) = Evidence(first);
        if (names > values)
        {
            // Group names above the header and units below it repeat or have gaps; column names do neither.
            int Different(int index) => rows[index].Cells.Where(cell => cell.Length > 0).Distinct().Count();
            return candidates.Skip(1).TakeWhile(HoldsOnlyNames).Prepend(first).MaxBy(Different);
        }

        if (options.HasHeader ?? ((isNamed && likeliest == first) || options.Trained?.Headings.Length > 0))
        {
            return first;
        }

        return (names == 0 && values > 0) || options.Trained is not null
            ? null
            : throw new BadTableException(
                $"Line {rows[first].Line} could be column names or data. Pass --header yes or --header no.");
    }

    /// <summary>Whether the row has words above numbers, and nothing that looks like data.</summary>
    public bool HoldsOnlyNames(int index) => rows[index].Fits(width) && Evidence(index) is (_, 0, true);

    private static bool IsMeasured(string cell) =>
        Numbers.IsNumber(cell) || Dates.IsDate(cell) || Dates.ParseTime(cell) is not null;

    private static bool HasFewValues(List<string> cells) =>
        cells.Distinct(StringComparer.OrdinalIgnoreCase).Count() is > 1 and <= MostValues and var count
        && cells.Count >= RowsPerValue * count * (count - 1);

    private (int Names, int Values, bool HasWordAboveNumbers) Evidence(int index)
    {
        var (names, values, hasWordAboveNumbers) = (0, 0, false);
        var lower = rows.Skip(index + 1).Where(row => row.Fits(width)).ToList();
        foreach (var (column, cell) in rows[index].Cells.Take(width).Index())
        {
            if (Cell.IsMissingNumber(cell))
            {
                continue;
            }

            var below = lower.Select(row => row.Cells[column]).Where(other => !Cell.IsMissingNumber(other)).ToList();
            var unit = below.Count > 0 ? Numbers.WordAfter(below[0]) : "";
            bool IsValue(string own) => IsMeasured(own) || (unit.Length > 0 && Numbers.WordAfter(own) == unit);
            var isMeasured = below.Take(SampleRows).Sum(other => IsValue(other) ? 1 : -1) > 0;
            var recurs = below.Contains(cell, StringComparer.OrdinalIgnoreCase);
            if (isMeasured ? !IsValue(cell) : !recurs && HasFewValues(below))
            {
                names++;
                hasWordAboveNumbers |= isMeasured;
            }
            else if (isMeasured || recurs)
            {
                values++;
            }
        }

        return (names + (CountsFromZero(rows[index]) ? 1 : 0), values, hasWordAboveNumbers);
    }

    // pandas names columns 0, 1, 2 when it has no better names.
    private bool CountsFromZero(Row row) =>
        width > 2 && Enumerable.Range(0, width).All(column => row.Cells[column] == $"{column}");
}
