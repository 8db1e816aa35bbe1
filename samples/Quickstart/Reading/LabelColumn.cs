using System.Globalization;

namespace Quickstart;

/// <summary>A column seen as classes, of which a label has two.</summary>
internal sealed class LabelColumn(Column column, DecimalMark mark)
{
    private const int SampleRows = 200;

    private static readonly string[] PositiveWords = ["YES", "Y", "TRUE", "T", "POSITIVE", "POS", "+"];

    private readonly bool _isNumeric = Numbers.Prevail(column.Cells.Take(SampleRows));

    public Column Column => column;

    public bool IsTwoValued => CountClasses(3) == 2;

    /// <summary>The number of classes, counted no further than a limit.</summary>
    public int CountClasses(int limit) => Labelled.Select(ClassOf).Distinct().Take(limit).Count();

    public bool IsMissing(Row row) => _isNumeric ? Cell.IsMissingNumber(column.CellOf(row)) : Cell.IsMissing(column.CellOf(row));

    /// <summary>Whether each row that has a label is positive.</summary>
    public bool[] Read(string reason, Findings findings)
    {
        var classes = Labelled.GroupBy(ClassOf).OrderByDescending(rows => rows.Count()).ToList();
        if (classes.Count != 2)
        {
            var values = classes.Count == 0 ? "" : $": {Phrase.List(classes.Select(rows => $"{Spelling(rows)} (line {rows.First().Line})"), 4)}";
            throw new BadTableException($"The label needs two values, but {column.Title} has {Phrase.Number(classes.Count)}{values}. Correct them, or choose another column with --label.");
        }

        // The sort is stable, so among words that say nothing the rarer class stays last and is positive.
        var bothNumbers = classes.All(rows => NumberOf(rows.First()) is not null);
        classes = [.. classes.OrderBy(rows => Rank(rows.First(), bothNumbers))];
        var (negative, positive) = (classes[0], classes[1]);
        findings.Add("Label", $"{column.Title} ({reason})");
        findings.Add("Positive", $"{Spelling(positive)} in {Phrase.Count(positive.Count(), "row")}, against {Spelling(negative)} in {Phrase.Number(negative.Count())}");
        return [.. Labelled.Select(row => ClassOf(row) == positive.Key)];
    }

    private IEnumerable<Row> Labelled => column.Rows.Where(row => !IsMissing(row));

    private double Rank(Row row, bool numeric) => numeric ? NumberOf(row).GetValueOrDefault() : PositiveWords.Contains(ClassOf(row)) ? 1 : 0;

    private double? NumberOf(Row row) => Numbers.Parse(column.CellOf(row), mark);

    private string ClassOf(Row row) => NumberOf(row)?.ToString(CultureInfo.InvariantCulture) ?? Cell.Category(column.CellOf(row));

    private string Spelling(IEnumerable<Row> rows) => Phrase.Quote(column.CellOf(rows.First()));
}
