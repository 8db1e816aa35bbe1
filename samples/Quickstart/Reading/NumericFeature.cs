using System.Text.RegularExpressions;

namespace Quickstart;

/// <summary>A column of numbers, with NaN for a missing one.</summary>
internal sealed partial record NumericFeature(string Name, float[] Values)
{
    public int MissingCells => Values.Count(float.IsNaN);

    [GeneratedRegex(@"(?i:^(id|index|row|#|unnamed: 0)$|[ _.-]id$)|\p{Ll}I[dD]$")]
    private static partial Regex IdentifierName { get; }

    public static NumericFeature Read(Column column, DecimalMark mark) => new(column.Name, [.. column.Rows.Select(row => Read(column, row, mark))]);

    /// <summary>Whether the column only numbers the rows, which gives the label away in a file that is sorted by class.</summary>
    public static bool IsIdentifier(Column column) => column.Heading is { } heading
        ? IdentifierName.IsMatch(heading) && 2 * column.Cells.Distinct().Count() > column.Rows.Count
        : column.Position == 1 && column.Rows.Count > 10 && (CountsFrom(column, 0) || CountsFrom(column, 1));

    private static bool CountsFrom(Column column, int start) => column.Cells.Index().All(cell => cell.Item == $"{start + cell.Index}");

    private static float Read(Column column, Row row, DecimalMark mark)
    {
        var cell = column.CellOf(row);
        if (Cell.IsMissingNumber(cell))
        {
            return float.NaN;
        }

        var value = (float)(Numbers.Parse(cell, mark) ?? throw new BadTableException(
            $"Line {row.Line}: {Phrase.Quote(cell)} is not a number{(Numbers.IsNumber(cell) ? $" with a decimal {Phrase.Name(mark)}" : "")}, though most of {column.Title} is. "
            + $"Correct or empty the cell, or pass --text {column.Position} to read the column as categories."));
        return float.IsFinite(value)
            ? value
            : throw new BadTableException($"Line {row.Line}: {Phrase.Quote(cell)} in {column.Title} is too large for ML.NET's 32-bit numbers. Rescale the column, or empty the cell.");
    }
}
