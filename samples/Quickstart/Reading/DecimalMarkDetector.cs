namespace Quickstart;

/// <summary>Finds the decimal mark from the numbers that can be read in only one way.</summary>
internal static class DecimalMarkDetector
{
    public static DecimalMark Detect(IEnumerable<Column> numericColumns, Separator separator)
    {
        string? point = null, comma = null, either = null;
        foreach (var column in numericColumns)
        {
            foreach (var row in column.Rows)
            {
                var cell = column.CellOf(row);
                string Place() => $"{Phrase.Quote(cell)} (line {row.Line}, {column.Title})";
                switch (Numbers.Parse(cell, DecimalMark.Point), Numbers.Parse(cell, DecimalMark.Comma))
                {
                    case (not null, null):
                        point ??= Place();
                        break;
                    case (null, not null):
                        comma ??= Place();
                        break;

                    // Where commas separate the cells, 1.234 has a decimal point unless another number shows otherwise.
                    case var (withPoint, withComma) when withPoint != withComma && (separator != Separator.Comma || cell.Contains(',')):
                        either ??= Place();
                        break;
                }
            }
        }

        return (point, comma, either) switch
        {
            (not null, not null, _) => throw new BadTableException($"{point} has a decimal point but {comma} has a decimal comma. Use one mark throughout, or pass --text for a column of codes."),
            (null, null, not null) => throw new BadTableException($"The mark in {either} could set off decimals or thousands. Pass --decimal point or --decimal comma."),
            (_, not null, _) => DecimalMark.Comma,
            _ => DecimalMark.Point,
        };
    }
}
