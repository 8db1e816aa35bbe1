namespace Quickstart;

/// <summary>One column's cells, not yet interpreted. Its position counts from 1.</summary>
internal sealed record Column(int Position, string? Heading, IReadOnlyList<Row> Rows)
{
    public string Name => Heading ?? $"column {Position}";

    /// <summary>How a message refers to the column.</summary>
    public string Title => Heading is null ? Name : $"column {Phrase.Quote(Heading)}";

    public IEnumerable<string> Cells => Rows.Select(CellOf);

    public bool IsEmpty => Cells.All(Cell.IsMissing);

    public static List<Column> AllOf(Grid grid) =>
        [.. Enumerable.Range(0, grid.Width).Select(index => new Column(index + 1, grid.Header?.Cells[index] is { Length: > 0 } heading ? heading : null, grid.Rows))];

    /// <summary>The column that the user means by a name or a position.</summary>
    public static Column Find(IReadOnlyList<Column> columns, string name, string option)
    {
        var matches = columns.Where(column => column.Name.Equals(Cell.Clean(name), StringComparison.OrdinalIgnoreCase)).ToList();
        return matches switch
        {
            [var only] => only,
            [] when int.TryParse(name, out var position) && position >= 1 && position <= columns.Count => columns[position - 1],
            [] => throw new BadTableException($"No column is named {Phrase.Quote(name)}. Give {option} a position from 1 to {columns.Count}, or one of {Phrase.List(columns.Select(column => Phrase.Quote(column.Name)), 12)}."),
            _ => throw new BadTableException($"Columns {Phrase.List(matches.Select(column => $"{column.Position}"))} are all named {Phrase.Quote(name)}. Give {option} the position instead."),
        };
    }

    public string CellOf(Row row) => row.Cells[Position - 1];
}
