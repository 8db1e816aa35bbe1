using System.Text.RegularExpressions;
using CsvHelper;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Splits a file into rows, anew each time that they are asked for.</summary>
/// <param name="File">The file.</param>
/// <param name="Separator">What stands between cells.</param>
/// <param name="HasLoneQuotes">Whether a quote is an ordinary letter, unless a whole cell is in quotes.</param>
internal sealed partial record RowParser(TextFile File, Separator Separator, bool HasLoneQuotes = false)
{
    // A quote that never closes must not draw a huge file into memory.
    private const int LongestRecord = 1 << 24;

    [GeneratedRegex("^\"([^\"]|\"\")*\"$")]
    private static partial Regex Quoted { get; }

    /// <summary>The commonest number of cells in a row; the largest where several are as common.</summary>
    public static int UsualWidth(IEnumerable<Row> rows)
    {
        var widths = rows.CountBy(row => row.Cells.Length);
        return widths.OrderByDescending(width => (width.Value, width.Key)).FirstOrDefault().Key;
    }

    /// <summary>Most programs that write tabs do not quote, so one quote out of place shows that none counts.</summary>
    public static RowParser For(TextFile file, Separator separator, int rowsToCheck = int.MaxValue)
    {
        static bool HoldsLines(string cell) => cell.Contains('\t') && cell.AsSpan().ContainsAny('\r', '\n');

        var quoting = new RowParser(file, separator);
        var hasLoneQuotes = separator == Separator.Tab
            && quoting.Rows().Take(rowsToCheck).Any(row => row.HasStrayQuote || Array.Exists(row.Typed, HoldsLines));
        return quoting with { HasLoneQuotes = hasLoneQuotes };
    }

    public IEnumerable<Row> Rows()
    {
        if (Separator == Separator.Space)
        {
            return SpacedRowParser.Parse(File.Lines());
        }

        return HasLoneQuotes ? File.Lines().Select((line, index) => Split(line, index + 1)) : ParseQuoted();
    }

    private static Row Split(string line, int number)
    {
        static string Unquote(string cell) => Quoted.IsMatch(cell) ? cell[1..^1].Replace("\"\"", "\"") : cell;

        return new Row(number, Array.ConvertAll(line.Split('\t'), cell => Unquote(cell.Trim(' '))));
    }

    private static bool? TryRead(CsvReader reader)
    {
        try
        {
            return reader.Read();
        }
        catch (CsvFormatException)
        {
            return null;
        }
    }

    private IEnumerable<Row> ParseQuoted()
    {
        var (strayQuote, line) = (false, 0L);
        var options = new CsvReaderOptions
        {
            Separator = (char)Separator,
            HasHeader = false,
            SkipEmptyLines = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,
            PoolStrings = true,
            MaxRecordSize = LongestRecord,
            OnMalformedRecord = _ => strayQuote = true,
        };

        using var reader = CsvReader.Create(File.OpenReader(), options);
        while (TryRead(reader) is var found and not false)
        {
            if (found is null)
            {
                yield return new Row(line + 1, ["\""]) { HasStrayQuote = true, HasOpenQuote = true };
                yield break;
            }

            line = reader.LineNumber;
            yield return new Row(line, reader.Current.ToArray())
            {
                HasStrayQuote = strayQuote,
                HasOpenQuote = strayQuote && reader.Current.ToString().TrimEnd().ContainsAny('\r', '\n'),
            };
            strayQuote = false;
        }
    }
}
