namespace Quickstart;

/// <summary>Tells column names from data by how a row differs from the rows below it.</summary>
internal sealed class HeaderDetector(IReadOnlyList<Row> rows, int width)
{
    private const int SampleRows = 200;

    /// <summary>The index of the header among the rows, or null when the table has none.</summary>
    public int? Find(bool? hasHeader)
    {
        var candidates = Enumerable.Range(0, rows.Count).Where(index => rows[index].Fits(width) && 2 * rows[index].FilledCells > width).ToList();
        if (hasHeader == false || candidates.Count == 0)
        {
            return null;
        }

        var first = candidates[0];
        var (names, values) = Evidence(first);
        if (names > values)
        {
            // Group names above the header and units below it repeat or have gaps; column names do neither.
            return candidates.Skip(1).TakeWhile(HoldsOnlyNames).Prepend(first).MaxBy(index => rows[index].Cells.Where(cell => cell.Length > 0).Distinct().Count());
        }

        if (hasHeader == true)
        {
            return first;
        }

        return names == 0 && values > 0
            ? null
            : throw new BadTableException($"Line {rows[first].Line} could be column names or data. Pass --header yes or --header no.");
    }

    /// <summary>Whether the row has words above numbers, and nothing that looks like data.</summary>
    public bool HoldsOnlyNames(int index) => rows[index].Fits(width) && Evidence(index) is ( > 0, 0);

    private (int Names, int Values) Evidence(int index)
    {
        var (names, values) = (0, 0);
        for (var column = 0; column < width; column++)
        {
            var cell = rows[index].Cells[column];
            if (Cell.IsMissingNumber(cell))
            {
                continue;
            }

            var below = rows.Skip(index + 1).Where(row => row.Fits(width)).Select(row => row.Cells[column]).Where(other => !Cell.IsMissing(other));
            var numeric = Numbers.Prevail(below.Take(SampleRows));
            var recurs = below.Contains(cell, StringComparer.OrdinalIgnoreCase);
            if (numeric ? !Numbers.IsNumber(cell) : !recurs && IsTwoValued(below))
            {
                names++;
            }
            else if (numeric || recurs)
            {
                values++;
            }
        }

        return (names + (CountsFromZero(rows[index]) ? 1 : 0), values);
    }

    // Two values in a handful of rows are chance, and say nothing about a third.
    private static bool IsTwoValued(IEnumerable<string> cells) =>
        cells.Distinct(StringComparer.OrdinalIgnoreCase).Take(3).Count() == 2 && cells.Skip(5).Any();

    // pandas names columns 0, 1, 2 when it has no better names.
    private bool CountsFromZero(Row row) => width > 2 && Enumerable.Range(0, width).All(column => row.Cells[column] == $"{column}");
}
