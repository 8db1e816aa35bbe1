using System.Globalization;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>The rows that share one value of a label, which is spelled as in the first of them.</summary>
internal sealed record LabelValue(string Key, string Spelling, double? Number, IReadOnlyList<Row> Rows)
{
    public int Count => Rows.Count;

    public string Quoted => Phrase.Quote(Spelling);

    public string Place => $"{Quoted} (line {Rows[0].Line})";
}

/// <summary>A column seen as a label: which rows have one, and which of them have the same.</summary>
internal sealed class LabelColumn(Column column, DecimalMark mark)
{
    private const int SampleRows = 200;
    private const int ListedValues = 4;

    public Column Column => column;

    public DecimalMark Mark => mark;

    public bool IsNumeric { get; init; } =
        Numbers.Prevail(column.Cells.Where(cell => cell.Length > 0).Take(SampleRows));

    public bool IsTwoValued => CountValues(3) == 2;

    public IReadOnlyList<Row> Labelled => field ??= [.. column.Rows.Where(row => !IsMissing(row))];

    /// <summary>The different values, the commonest first.</summary>
    public IReadOnlyList<LabelValue> Values =>
        field ??= [.. Labelled.GroupBy(KeyOf).Select(ValueOf).OrderByDescending(value => value.Count)];

    /// <summary>The number of values and the first few, for a message.</summary>
    public string Contents
    {
        get
        {
            var values = Phrase.List(Values.Select(value => value.Place), ListedValues);
            return $"{column.Title} has {Phrase.Count(Values.Count, "value")}{(Values.Count > 0 ? ": " : "")}{values}";
        }
    }

    /// <summary>The number of different values, counted no further than a limit.</summary>
    public int CountValues(int limit) => Labelled.Select(KeyOf).Distinct().Take(limit).Count();

    public bool IsMissing(Row row) =>
        IsNumeric ? Cell.IsMissingNumber(column.CellOf(row)) : Cell.IsMissing(column.CellOf(row));

    public string KeyOf(Row row) =>
        NumberOf(row)?.ToString(CultureInfo.InvariantCulture) ?? Cell.Category(column.CellOf(row));

    public double? NumberOf(Row row) => Numbers.Parse(column.CellOf(row), mark);

    private LabelValue ValueOf(IGrouping<string, Row> rows) =>
        new(rows.Key, column.CellOf(rows.First()), NumberOf(rows.First()), [.. rows]);
}
