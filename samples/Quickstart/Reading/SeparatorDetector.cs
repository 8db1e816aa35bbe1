namespace Quickstart;

/// <summary>Finds the separator that splits the most rows into the same number of cells.</summary>
/// <remarks>CsvHelper's own detection always picks one, where a tie should go to the user.</remarks>
internal static class SeparatorDetector
{
    private const int SampleRows = 200;

    private static readonly Separator[] Candidates = Enum.GetValues<Separator>();

    public static Separator Detect(string text)
    {
        var splits = Candidates.Select(separator => (Separator: separator, Rows: RegularRows(text, separator))).ToList();
        var most = splits.Max(split => split.Rows.Count);
        if (most == 0)
        {
            throw new BadTableException("No comma, semicolon, tab or pipe splits the lines into columns. Save the table as CSV, with a label and at least one feature.");
        }

        var best = splits.FindAll(split => split.Rows.Count == most);
        if (best.Exists(split => split.Separator == Separator.Tab))
        {
            // Commas often occur inside values, but tabs do not.
            return Separator.Tab;
        }

        return (best.Count == 1 ? best : best.FindAll(split => !split.Rows.Any(HoldsSeparator))) is [var only]
            ? only.Separator
            : throw new BadTableException($"The separator could be {string.Join(" or ", best.Select(split => Phrase.Name(split.Separator)))}: each splits the rows evenly. Choose with --separator.");
    }

    private static List<Row> RegularRows(string text, Separator separator)
    {
        var rows = RowParser.Parse(text, separator).Where(row => !row.IsEmpty && !row.IsComment).Take(SampleRows)
            .Where(row => row.Cells.Length > 1 && !row.HasStrayQuote).ToList();
        var width = RowParser.UsualWidth(rows);
        return rows.FindAll(row => row.Cells.Length == width);
    }

    private static bool HoldsSeparator(Row row) =>
        row.Cells.Any(cell => Candidates.Any(separator => cell.Contains((char)separator)) && !Numbers.IsNumber(cell));
}
