using System.Globalization;

namespace Paper;

/// <summary>Reads a data set as UCI publishes it, or as CSV with a header and labels of 0 and 1.</summary>
internal static class BenchmarkReader
{
    private static readonly string[] ZeroAndOne = ["0", "1"];

    /// <exception cref="InvalidDataException">The file cannot be read, or is not that data set. The message names it.</exception>
    public static Sample Read(string path, Benchmark set)
    {
        try
        {
            return Parse(File.ReadAllText(path), set);
        }
        catch (Exception cause) when (cause is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            throw new InvalidDataException($"{path}: {cause.Message}", cause);
        }
    }

    private static Sample Parse(string text, Benchmark set)
    {
        if (text.Contains('\0'))
        {
            throw new InvalidDataException("This is not UTF-8 text. Unpack it if it is an archive, or save it again as CSV in UTF-8.");
        }

        // Skipping a title or a header cannot lose a row unnoticed, because the rows are counted.
        var records = Records.Of(text, set.Features + 1).SkipWhile(record => !record.Cells.Any(cell => Number(cell.Replace(',', '.')) is not null)).ToArray();
        double[][] features = [.. records.Select(record => Features(record.Line, record.Cells, set))];

        // The label 1 is positive in haberman.csv and negative in haberman.data, so the coding is the one that fits more rows.
        string[] labels = [.. records.Select(record => Number(record.Cells[^1])?.ToString(CultureInfo.InvariantCulture) ?? record.Cells[^1])];
        var coding = labels.Count(ZeroAndOne.Contains) > labels.Count(label => IndexOf(label, set.UciLabels) >= 0) ? ZeroAndOne : set.UciLabels;
        var sample = new Sample(features, [.. labels.Select((label, row) => IsPositive(records[row].Line, label, coding))]);

        var positives = sample.Labels.Count(label => label);
        return (sample.Count, positives) == (set.Rows, set.Positives)
            ? sample
            : throw new InvalidDataException($"It has {sample.Count} rows, {positives} of them positive, but {set.Name} has {set.Rows} and {set.Positives}. Get a whole, unedited copy.");
    }

    private static double[] Features(int line, string[] cells, Benchmark set)
    {
        if (cells.Length != set.Features + 1)
        {
            throw new InvalidDataException($"Line {line} should have {set.Features + 1} cells, with the label last, but has {cells.Length}.");
        }

        return [.. cells[..^1].Select((cell, column) => Number(cell)
            ?? throw new InvalidDataException($"Line {line} has {Quote(cell)} in column {column + 1}, where a number such as 1234.5 should be."))];
    }

    private static bool IsPositive(int line, string label, string[] coding) => IndexOf(label, coding) is >= 0 and var index
        ? index == coding.Length - 1
        : throw new InvalidDataException($"Line {line} has the label {Quote(label)}, which is not one of {string.Join(", ", coding)}.");

    private static int IndexOf(string label, string[] coding) => Array.FindIndex(coding, known => known.Equals(label, StringComparison.OrdinalIgnoreCase));

    // The trainers take single precision, so a number must be finite in that too.
    private static double? Number(string cell) =>
        double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && float.IsFinite((float)value) ? value : null;

    private static string Quote(string cell) => cell.Length > 30 ? $"'{cell[..30]}...'" : $"'{cell}'";
}
