namespace Quickstart;

/// <summary>The header and the data rows of a file, without what surrounds them.</summary>
internal sealed record Grid(int Width, Row? Header, IReadOnlyList<Row> Rows)
{
    public static Grid Find(IReadOnlyList<Row> all, bool? hasHeader, Findings findings)
    {
        if (all.FirstOrDefault(row => row.HasOpenQuote) is { } open)
        {
            throw new BadTableException($"Line {open.Line} opens a quote that runs into the lines below. Close it, or remove it.");
        }

        var rows = all.Where(row => !row.IsEmpty && !row.IsComment).ToList();
        var usualWidth = RowParser.UsualWidth(rows.Where(row => row.Cells.Length > 1));
        var width = rows.Where(row => row.Cells.Length == usualWidth).Select(row => row.UsedWidth).DefaultIfEmpty().Max();
        if (width < 2)
        {
            throw new BadTableException("The file has fewer than two columns. It needs a label and at least one feature; check --separator if you gave it.");
        }

        bool IsComment(Row row) => row.IsComment || (row.StartsWithHash && !row.Fits(width));
        rows.RemoveAll(IsComment);
        if (rows.Count < 2)
        {
            throw NoData();
        }

        var detector = new HeaderDetector(rows, width);
        var header = detector.Find(hasHeader);
        var titles = header ?? rows.TakeWhile(row => IsTitle(row, width)).Count();
        var units = header is null ? 0 : Enumerable.Range(titles + 1, rows.Count - titles - 1).TakeWhile(detector.HoldsOnlyNames).Count();
        var grid = new Grid(width, header is null ? null : rows[titles], rows[(header is null ? titles : titles + 1 + units)..]);
        grid.Validate();

        findings.Add("Header", grid.Header is null ? "none, so columns are named by position" : $"line {grid.Header.Line}");
        findings.AddSkipped("title row", rows[..titles]);
        findings.AddSkipped("further header row", header is null ? [] : rows.GetRange(titles + 1, units));
        findings.AddSkipped("comment", [.. all.Where(IsComment)]);
        findings.AddSkipped("empty row", [.. all.Where(row => row.IsEmpty)]);
        if (usualWidth > width)
        {
            findings.Add("Skipped", $"{Phrase.Count(usualWidth - width, "empty column")} at the end of the rows");
        }

        return grid;
    }

    // A row that is nearly as wide as the table is a damaged row of it, and must not pass as a title.
    private static bool IsTitle(Row row, int width) =>
        (row.Fits(width) ? row.UsedWidth == 1 : row.FilledCells <= Math.Max(2, width / 2)) && !Numbers.IsNumber(row.Cells[0]);

    private static BadTableException NoData() => new("The file has fewer than two rows of data. Export it again with its rows.");

    private void Validate()
    {
        if (Rows.FirstOrDefault(row => !row.Fits(Width)) is { } ragged)
        {
            throw new BadTableException($"Line {ragged.Line} has {Phrase.Count(ragged.Cells.Length, "cell")} where the table has {Width}. Mend or remove the line; a value that holds the separator needs quotes.");
        }

        if (Rows.Count < 2)
        {
            throw NoData();
        }
    }
}
