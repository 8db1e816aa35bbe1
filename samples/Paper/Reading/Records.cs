using CsvHelper;

namespace Paper;

/// <summary>Splits delimited text into cells.</summary>
internal static class Records
{
    private static readonly char[] Delimiters = [',', '\t', ';', '|', ' '];

    /// <summary>The lines that are not blank, split by whichever delimiter most often gives the expected number of cells.</summary>
    public static IEnumerable<(int Line, string[] Cells)> Of(string text, int columns)
    {
        // HTRU_2.csv ends its lines with a bare carriage return, and some DOS programs end a file with Ctrl-Z.
        var lines = text.ReplaceLineEndings("\n").TrimEnd('\u001A');
        return Split(lines, Delimiters.MaxBy(delimiter => Split(lines, delimiter).Take(20).Count(record => record.Cells.Length == columns)));
    }

    private static IEnumerable<(int Line, string[] Cells)> Split(string text, char delimiter)
    {
        // A stray quote stays in its cell, which is then refused as not a number.
        var options = new CsvReaderOptions { Separator = delimiter, HasHeader = false, TrackLineNumbers = true, OnMalformedRecord = _ => { } };
        using var reader = CsvReader.FromText(text, options);
        while (reader.Read())
        {
            string[] cells = [.. reader.Current.ToArray().Select(cell => cell.Trim()).Where(cell => delimiter != ' ' || cell.Length > 0)];

            // Spreadsheets pad rows with empty cells.
            var length = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
            if (length > 0)
            {
                yield return ((int)reader.LineNumber, cells[..length]);
            }
        }
    }
}
