namespace Microsoft.ML.Pfso.Tool;

/// <summary>The header and the data rows of a file, without what surrounds them. Its first rows show where.</summary>
internal sealed class Grid
{
    private const int HeadRows = 1000;

    private readonly RowParser _parser;

    // The last line of the titles, the header and its units.
    private readonly long _lastLineAbove;

    public Grid(RowParser parser, ReadOptions options, Findings findings)
    {
        _parser = parser;
        var head = parser.Rows().Where(row => !row.IsEmpty && !row.IsComment).Take(HeadRows).ToList();
        head.ForEach(ThrowIfQuoteIsOpen);
        var rows = SpacedRowParser.WithHeadingForRowNames(head);

        var usualWidth = RowParser.UsualWidth(rows.Where(row => row.Cells.Length > 1));
        var isOneColumn = options.Trained is not null && rows is [{ Cells.Length: 1 }, ..]
            && RowParser.UsualWidth(rows) == 1;
        var usualRows = rows.Where(row => row.Cells.Length == usualWidth);
        Width = isOneColumn ? 1 : usualRows.Max(row => (int?)row.UsedWidth) ?? 0;
        if (Width < (options.Trained is null ? 2 : 1))
        {
            throw new BadTableException(
                "The file has fewer than two columns. It needs a label and at least one feature; "
                + "check --separator if you gave it.");
        }

        // With no header, an empty last column may be the label that is to be predicted.
        Width = options.Trained is { Headings: [], Width: var trained } && trained == usualWidth ? trained : Width;
        rows.RemoveAll(IsComment);
        if (rows.Count < 2 && options.Trained is null)
        {
            throw TooFewRows(options);
        }

        var detector = new HeaderDetector(rows, Width);
        var header = detector.Find(options);
        var titles = header ?? rows.TakeWhile(IsTitle).Count();
        var below = header is null ? [] : Enumerable.Range(titles + 1, rows.Count - titles - 1);
        var units = below.TakeWhile(detector.HoldsOnlyNames).Select(index => rows[index]).ToList();
        Header = header is null ? null : rows[titles];
        _lastLineAbove = (units.LastOrDefault() ?? Header ?? rows[..titles].LastOrDefault())?.Line ?? 0;

        findings.Add("Header", Header is null ? "none, so columns are named by position" : $"line {Header.Line}");
        findings.AddSkipped(LineTally.Of("title row", rows[..titles]));
        findings.AddSkipped(LineTally.Of("further header row", units));
        if (usualWidth > Width)
        {
            findings.Add("Skipped", $"{Phrase.Count(usualWidth - Width, "empty column")} at the end of the rows");
        }
    }

    public int Width { get; }

    public Row? Header { get; }

    public Layout Layout => new(_parser.Separator, Width, Header?.Typed[..Width] ?? []);

    public static BadTableException TooFewRows(ReadOptions options) => new(
        $"The file has {(options.Trained is null ? "fewer than two rows" : "no rows")} of data. "
        + "Export it again with its rows.");

    /// <summary>Reads the rows of data. Once they are all read, any findings learn what was skipped.</summary>
    public IEnumerable<Row> Rows(Findings? findings = null)
    {
        var (comments, empty) = (new LineTally("comment"), new LineTally("empty row"));
        var (headers, notes) = (new LineTally("repeated header"), new LineTally("footnote"));
        var (index, firstNote) = (0L, default(Row));
        foreach (var row in _parser.Rows())
        {
            ThrowIfQuoteIsOpen(row);
            if (row.IsEmpty || IsComment(row))
            {
                (row.IsEmpty ? empty : comments).Add(row.Line);
            }
            else if (row.Line <= _lastLineAbove)
            {
                continue;
            }
            else if (!row.Fits(Width))
            {
                firstNote ??= row;
                notes.Add(IsNote(row) ? row.Line : throw Ragged(row));
            }
            else if (Header is not null && row.Cells.AsSpan(0, Width).SequenceEqual(Header.Cells.AsSpan(0, Width)))
            {
                headers.Add(row.Line);
            }
            else
            {
                row.Index = firstNote is null ? index++ : throw Ragged(firstNote);
                yield return row;
            }
        }

        Array.ForEach([comments, empty, headers, notes], lines => findings?.AddSkipped(lines));
    }

    private static void ThrowIfQuoteIsOpen(Row row)
    {
        if (row.HasOpenQuote)
        {
            throw new BadTableException(
                $"Line {row.Line} opens a quote that runs into the lines below. Close it, or remove it.");
        }
    }

    /// <summary>A sentence such as "Source: the census" or "(150 rows affected)".</summary>
    private bool IsNote(Row row) => IsTitle(row) && row.Cells[0].Contains(' ') && !Dates.IsDate(row.Cells[0]);

    private bool IsComment(Row row) => row.IsComment || (row.StartsWithHash && !row.Fits(Width));

    private bool IsTitle(Row row) => Width > 1
        && (row.Fits(Width) ? row.UsedWidth == 1 && Width > 2 : row.FilledCells <= Math.Max(2, Width / 2))
        && !Numbers.IsNumber(row.Cells[0]);

    private BadTableException Ragged(Row row) => new(
        $"Line {row.Line} has {Phrase.Count(row.Cells.Length, "cell")} where the table has {Width}. "
        + "Mend or remove the line; a value that holds the separator needs quotes.");
}
