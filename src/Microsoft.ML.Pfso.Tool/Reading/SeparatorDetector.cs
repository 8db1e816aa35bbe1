namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds the separator that splits the most rows into the same number of cells.</summary>
/// <remarks>CsvHelper's own detection always picks one, where a tie should go to the user.</remarks>
internal static class SeparatorDetector
{
    private const int SampleRows = 200;

    private static readonly Separator[] Marks = [Separator.Tab, Separator.Comma, Separator.Semicolon, Separator.Pipe];

    public static Separator Detect(TextFile file, ReadOptions options)
    {
        if (file.Lines().All(string.IsNullOrWhiteSpace))
        {
            throw new BadTableException("The file is empty. Export it again.");
        }

        return (options.Trained is { } trained ? ForModel(file, trained) : null) ?? Detect(file);
    }

    /// <summary>A file for a model may have one row or one column, but the model knows what it should hold.</summary>
    private static Separator? ForModel(TextFile file, Layout trained)
    {
        if (trained.Headings is [])
        {
            var width = RowParser.UsualWidth(Sample(file, trained.Separator));
            return width == trained.Width || width == trained.Width - 1 ? trained.Separator : null;
        }

        var names = HeaderDetector.CleanNames(trained.Headings);
        int Found(Separator separator) => Sample(file, separator).Max(row => (int?)row.CountNames(names)) ?? 0;
        var best = Marks.Prepend(trained.Separator).Append(Separator.Space).Distinct().MaxBy(Found);
        return Found(best) > 0 ? best : null;
    }

    private static Separator Detect(TextFile file)
    {
        var splits = Marks.Select(separator => (Separator: separator, Rows: RegularRows(file, separator))).ToList();
        var most = splits.Max(split => split.Rows.Count);
        var best = splits.FindAll(split => split.Rows.Count == most);
        if (IsSpaced(file, best[0].Separator, most))
        {
            return Separator.Space;
        }

        if (most == 0)
        {
            throw new BadTableException(
                "No comma, semicolon, tab, pipe or space splits the lines into columns. "
                + "Save the table as CSV, with a label and at least one feature.");
        }

        if (best.Exists(split => split.Separator == Separator.Tab))
        {
            // Commas often occur inside values, but tabs do not.
            return Separator.Tab;
        }

        var clean = best.Count == 1 ? best : best.FindAll(split => !split.Rows.Any(HoldsMark));
        if (clean is not [var only])
        {
            var names = string.Join(" or ", best.Select(split => Phrase.Name(split.Separator)));
            throw new BadTableException(
                $"The separator could be {names}: each splits the rows evenly. Choose with --separator.");
        }

        return only.Separator;
    }

    /// <summary>Spaces often occur inside values, so they must do clearly better than the best of the marks.</summary>
    private static bool IsSpaced(TextFile file, Separator rival, int rivalRows)
    {
        var rows = RegularRows(file, Separator.Space);
        var lines = Sample(file, Separator.Space).Count(row => !row.StartsWithHash);
        if (2 * rows.Count <= lines || rows.Count <= rivalRows)
        {
            return false;
        }

        var withCommas = rows.SelectMany(row => row.Cells).Where(cell => cell.Contains(','));
        var commasAreDecimal = withCommas.All(cell => Numbers.IsNumber(cell) && cell is not ([',', ..] or [.., ',']));
        return rows.Count > 2 * rivalRows || (rival == Separator.Comma && commasAreDecimal);
    }

    private static IEnumerable<Row> Sample(TextFile file, Separator separator) =>
        RowParser.For(file, separator, SampleRows).Rows().Where(row => !row.IsEmpty && !row.IsComment).Take(SampleRows);

    private static List<Row> RegularRows(TextFile file, Separator separator)
    {
        var rows = Sample(file, separator).Where(row => row.Cells.Length > 1 && !row.HasStrayQuote).ToList();
        var width = RowParser.UsualWidth(rows);
        return rows.FindAll(row => row.Cells.Length == width);
    }

    private static bool HoldsMark(Row row) =>
        row.Cells.Any(cell => Marks.Any(mark => cell.Contains((char)mark)) && !Numbers.IsNumber(cell));
}
