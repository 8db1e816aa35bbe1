namespace Microsoft.ML.Pfso.Tool;

/// <summary>One column of a sheet, with the cells of its sample.</summary>
/// <param name="Position">Its place, from 1.</param>
/// <param name="Heading">Its clean heading, if it has one.</param>
/// <param name="Name">Its heading as typed, or one that is made up. No other column has the same.</param>
/// <param name="Rows">The sample.</param>
internal sealed record Column(int Position, string? Heading, string Name, IReadOnlyList<Row> Rows)
{
    private const int ListedNames = 12;

    /// <summary>A word such as kg, which follows its numbers and is no part of them.</summary>
    public string Unit { get; init; } = "";

    /// <summary>How a message refers to the column.</summary>
    public string Title => Heading is null ? Name : $"column {Phrase.Quote(Name)}";

    public IEnumerable<string> Cells => Rows.Select(CellOf);

    public bool IsEmpty => Cells.All(Cell.IsMissing);

    public static List<Column> AllOf(Sheet sheet)
    {
        var names = new UniqueNames([]);
        Column At(int index) => sheet.Header?.Cells[index] is { Length: > 0 } heading
            ? new Column(index + 1, heading, names.Take(sheet.Header.Typed[index].Trim()), sheet.Sample)
            : new Column(index + 1, Heading: null, names.Take($"column {index + 1}"), sheet.Sample);

        return [.. Enumerable.Range(0, sheet.Layout.Width).Select(At)];
    }

    public static string NamesOf(IEnumerable<Column> columns) =>
        Phrase.List(columns.Select(column => Phrase.Quote(column.Name)), ListedNames);

    /// <summary>The columns with a name, in any case and spacing unless one has it exactly.</summary>
    public static List<Column> Named(IReadOnlyList<Column> columns, string name)
    {
        var alike = columns.Where(column => Cell.IsNamed(Cell.Clean(column.Name), name)).ToList();
        return alike.FindAll(column => column.Name == name) is [_] exact ? exact : alike;
    }

    /// <summary>The column that the user means by a name or a position.</summary>
    public static Column Find(IReadOnlyList<Column> columns, string name, string option)
    {
        var twins = columns.Where(column => column.Heading == Cell.Clean(name)).ToList();
        var matches = twins.Count > 1 ? twins : Named(columns, name);
        var isPosition = int.TryParse(name, out var position) && position >= 1 && position <= columns.Count;
        return matches switch
        {
            [var only] => only,
            [] when isPosition => columns[position - 1],
            [] => throw new BadTableException(
                $"No column is named {Phrase.Quote(name)}. Give {option} a position from 1 to {columns.Count}, "
                + $"or one of {NamesOf(columns)}."),
            _ => throw new BadTableException(
                $"Columns {Phrase.List(matches.Select(column => $"{column.Position}"))} are all named "
                + $"{Phrase.Quote(name)}. Give {option} the position instead."),
        };
    }

    public string CellOf(Row row) =>
        row.Cells[Position - 1] is var cell && Unit.Length > 0 && cell.EndsWith(Unit, StringComparison.Ordinal)
            ? cell[..^Unit.Length].TrimEnd()
            : cell;

    public string TypedIn(Row row) => row.Typed[Position - 1];

    /// <summary>How a message refers to one cell.</summary>
    public string PlaceOf(Row row) => $"{Phrase.Quote(row.Cells[Position - 1])} (line {row.Line}, {Title})";
}
