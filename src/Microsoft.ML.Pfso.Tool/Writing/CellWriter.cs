using System.Globalization;
using CsvHelper;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Writes a table in UTF-8, none of whose cells a spreadsheet will run.</summary>
internal sealed class CellWriter(Stream stream, Separator separator, DecimalMark mark, bool hasByteOrderMark)
    : IDisposable
{
    private readonly CsvWriter _writer = CsvWriter.Create(
        stream,
        new CsvWriterOptions
        {
            Separator = (char)separator,
            NewLine = Environment.NewLine,
            WriteByteOrderMark = hasByteOrderMark,
        },
        leaveOpen: true);

    /// <summary>The cells that got an apostrophe in front.</summary>
    public long Defused { get; private set; }

    /// <summary>
    /// CsvHelper's own guard would also change negative numbers, and misses signs behind a space or of full width.
    /// </summary>
    public static bool CouldRun(string cell)
    {
        var clean = Cell.Clean(cell);
        var start = clean.AsSpan().TrimStart("\"");
        return start is ['=' or '@' or '+' or '-', _, ..] && !Numbers.IsNumber(clean);
    }

    public string Format(float number) => float.IsFinite(number)
        ? number.ToString(CultureInfo.InvariantCulture).Replace('.', mark == DecimalMark.Comma ? ',' : '.')
        : "";

    public void WriteRow(IEnumerable<string> cells)
    {
        string[] safe = [.. cells];
        for (var index = 0; index < safe.Length; index++)
        {
            if (CouldRun(safe[index]))
            {
                safe[index] = $"'{safe[index]}";
                Defused++;
            }
        }

        _writer.WriteRecord(safe);
    }

    public void Dispose() => _writer.Dispose();
}
