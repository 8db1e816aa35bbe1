namespace Microsoft.ML.Pfso.Tool;

/// <summary>Reads each row's label for a task, or says why it does not suit that task.</summary>
internal sealed class LabelReader(Label label, LabelColumn column)
{
    private const int MostClasses = 1000;

    private static readonly string[] PositiveWords = ["YES", "Y", "TRUE", "T", "POSITIVE", "POS", "+"];

    private readonly List<LabelClass> _classes = [.. label.Classes];
    private readonly Dictionary<string, int> _indexes =
        label.Classes.Index().ToDictionary(own => own.Item.Key, own => own.Index);

    /// <summary>The label, with any classes that the rows so far have added.</summary>
    public Label Label => label with { Classes = [.. _classes] };

    /// <summary>The label that a column's sample shows.</summary>
    public static Label Describe(LabelColumn column, LearningTask task)
    {
        var classes = task switch
        {
            LearningTask.Binary => TwoClassesOf(column),
            LearningTask.Multiclass => column.Values.Count <= MostClasses ? column.Values : throw TooMany(column),
            _ => [],
        };
        return new Label(column.Column.Name, column.Column.Position, task, column.IsNumeric)
        {
            Classes = [.. classes.Select(value => new LabelClass(value.Key, column.Column.TypedIn(value.Rows[0])))],
        };
    }

    /// <summary>The number, or the index of the class, or NaN for a row that has no label.</summary>
    public float Read(Row row)
    {
        if (column.IsMissing(row))
        {
            return float.NaN;
        }

        return label.HasClasses ? ReadClass(row) : ReadNumber(row);
    }

    private static IEnumerable<LabelValue> TwoClassesOf(LabelColumn column)
    {
        if (column.Values.Count != 2)
        {
            throw new BadTableException(
                $"A binary label needs two values, but {column.Contents}. Correct them, or change --task or --label.");
        }

        // The sort is stable, so among words that say nothing the rarer class stays last and is positive.
        var bothNumbers = column.Values.All(value => value.Number is not null);
        return column.Values.OrderBy(value => bothNumbers ? value.Number : PositiveWords.Contains(value.Key) ? 1 : 0);
    }

    private static BadTableException TooMany(LabelColumn column) => new(
        $"A model takes up to {Phrase.Number(MostClasses)} classes, but {column.Column.Title} has more. "
        + "Merge the rare ones, or choose another task or label.");

    private int ReadClass(Row row)
    {
        var key = column.KeyOf(row);
        if (_indexes.TryGetValue(key, out var index))
        {
            return index;
        }

        if (label.Task == LearningTask.Binary)
        {
            throw new BadTableException(
                $"The label {column.Column.PlaceOf(row)} is neither {Phrase.Quote(_classes[0].Name)} nor "
                + $"{Phrase.Quote(_classes[1].Name)}. Correct or empty the cell.");
        }

        _indexes[key] = _classes.Count < MostClasses ? _classes.Count : throw TooMany(column);
        _classes.Add(new LabelClass(key, column.Column.TypedIn(row)));
        return _indexes[key];
    }

    private float ReadNumber(Row row)
    {
        var value = (float?)column.NumberOf(row);
        var fault = value switch
        {
            null => $"is not a number with a decimal {Phrase.Name(column.Mark)}",
            float.PositiveInfinity or float.NegativeInfinity => "is too large for ML.NET's 32-bit numbers",
            < 0 when label.Task == LearningTask.Counts => "is negative, which no count is",
            _ => null,
        };
        if (fault is not null)
        {
            throw new BadTableException(
                $"Line {row.Line}: {Phrase.Quote(column.Column.CellOf(row))} in {column.Column.Title} {fault}. "
                + "Correct or empty the cell, or train with another --task.");
        }

        return value.GetValueOrDefault();
    }
}
