namespace Microsoft.ML.Pfso.Tool;

/// <summary>A cell once it is read: a number, with NaN for a missing one, or else text.</summary>
internal readonly record struct Value(double Number, string? Text = null)
{
    public bool IsMissing => Text is null ? double.IsNaN(Number) : Text is "" or Field.MissingLevel;
}

/// <summary>How a file writes its numbers and its dates.</summary>
internal sealed record Notation(DecimalMark Mark, DateOrder? Order);

/// <summary>Reads one field from the column that holds it in some file.</summary>
internal sealed class FieldReader(Field field, Column column, Notation notation)
{
    private readonly Dictionary<string, string> _levels = field.Levels.DistinctBy(KeyOf).ToDictionary(KeyOf);

    /// <summary>What to do about a column that is not what it seemed, if anything can be.</summary>
    public string WayOut { get; init; } = "";

    /// <summary>What all the spellings of one level share.</summary>
    public static string KeyOf(string typed) =>
        Cell.Clean(typed) is var cell && Cell.IsMissing(cell) ? KeyOf(Field.MissingLevel) : Cell.Category(cell);

    /// <summary>A level gets the spelling that the model knows. One that it does not know stays as typed.</summary>
    public Value Read(Row row)
    {
        var (cell, typed) = (column.CellOf(row), column.TypedIn(row));
        return field.Kind switch
        {
            FieldKind.Category => new(0, _levels.Count == 0 ? typed : _levels.GetValueOrDefault(KeyOf(cell), typed)),
            FieldKind.Text => new(0, typed),
            _ when Cell.IsMissingNumber(cell) => new(double.NaN),
            FieldKind.Date => new(ReadDate(cell, row)),
            FieldKind.Time => new(Dates.ParseTime(cell) ?? throw NotA("a time", row)),
            _ => new(ReadNumber(cell, row)),
        };
    }

    private double ReadDate(string cell, Row row) => Dates.Parse(cell, notation.Order)
        ?? Dates.FromSerial(Numbers.Parse(cell, notation.Mark))
        ?? throw NotA(DateWords(cell), row);

    private string DateWords(string cell) => (Dates.IsDate(cell), notation.Order) switch
    {
        (false, _) => "a date",
        (_, { } order) => $"a {Phrase.Name(order)} date",
        _ => "a date of the same form",
    };

    private double ReadNumber(string cell, Row row)
    {
        if (Numbers.Parse(cell, notation.Mark) is not { } value)
        {
            var mark = Numbers.IsNumber(cell) ? $" with a decimal {Phrase.Name(notation.Mark)}" : "";
            throw NotA($"a number{mark}", row);
        }

        return float.IsFinite((float)value) ? value : throw new BadTableException(
            $"Line {row.Line}: {Phrase.Quote(cell)} in {column.Title} is too large for ML.NET's 32-bit numbers. "
            + "Rescale the column, or empty the cell.");
    }

    private BadTableException NotA(string kind, Row row) => new(
        $"Line {row.Line}: {Phrase.Quote(column.CellOf(row))} is not {kind}, as {column.Title} should be. "
        + $"Correct or empty the cell{WayOut}.");
}
