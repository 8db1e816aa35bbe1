using CsvHelper;

namespace Quickstart;

/// <summary>Splits text into rows of clean cells.</summary>
internal static class RowParser
{
    public static IEnumerable<Row> Parse(string text, Separator separator) =>
        separator == Separator.Space ? SpacedRowParser.Parse(text) : ParseDelimited(text, separator);

    /// <summary>The commonest number of cells in a row; the largest where several are as common.</summary>
    public static int UsualWidth(IEnumerable<Row> rows)
    {
        var widths = rows.CountBy(row => row.Cells.Length);
        return widths.OrderByDescending(width => (width.Value, width.Key)).FirstOrDefault().Key;
    }

    private static IEnumerable<Row> ParseDelimited(string text, Separator separator)
    {
        var strayQuote = false;
        using var reader = CsvReader.FromText(text, new CsvReaderOptions
        {
            Separator = (char)separator,
            HasHeader = false,
            SkipEmptyLines = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,
            PoolStrings = true,
            OnMalformedRecord = _ => strayQuote = true,
        });

        while (reader.Read())
        {
            yield return new Row((int)reader.LineNumber, Array.ConvertAll(reader.Current.ToArray(), Cell.Clean))
            {
                HasStrayQuote = strayQuote,
                HasOpenQuote = strayQuote && reader.Current.ToString().TrimEnd().ContainsAny('\r', '\n'),
            };
            strayQuote = false;
        }
    }
}
