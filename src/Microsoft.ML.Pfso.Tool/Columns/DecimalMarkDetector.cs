namespace Microsoft.ML.Pfso.Tool;

/// <summary>Finds the decimal mark from the numbers that can be read in only one way.</summary>
internal static class DecimalMarkDetector
{
    /// <param name="numericColumns">The columns of numbers.</param>
    /// <param name="separator">The file's separator.</param>
    /// <param name="usual">The mark to take where the numbers leave it open, if there is one.</param>
    public static DecimalMark Detect(IEnumerable<Column> numericColumns, Separator separator, DecimalMark? usual = null)
    {
        string? point = null, comma = null, either = null;
        foreach (var column in numericColumns)
        {
            foreach (var row in column.Rows)
            {
                var cell = column.CellOf(row);

                // Where commas separate the cells, 1.234 has a decimal point unless another number shows otherwise.
                var isInDoubt = separator != Separator.Comma || cell.Contains(',');
                switch (Numbers.ParseBothWays(cell))
                {
                    case (not null, null):
                        point ??= column.PlaceOf(row);
                        break;
                    case (null, not null):
                        comma ??= column.PlaceOf(row);
                        break;
                    case var (withPoint, withComma) when withPoint != withComma && isInDoubt:
                        either ??= column.PlaceOf(row);
                        break;
                }
            }
        }

        return (point, comma, either) switch
        {
            (not null, not null, _) => throw new BadTableException(
                $"{point} has a decimal point but {comma} has a decimal comma. "
                + "Use one mark throughout, or pass --text for a column of codes."),
            (null, null, not null) => usual ?? throw new BadTableException(
                $"The mark in {either} could set off decimals or thousands. Pass --decimal point or --decimal comma."),
            (_, not null, _) => DecimalMark.Comma,
            _ => DecimalMark.Point,
        };
    }
}
