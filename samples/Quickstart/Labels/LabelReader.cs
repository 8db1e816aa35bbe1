namespace Quickstart;

/// <summary>Reads a label for a task, or says why its values do not suit that task.</summary>
internal static class LabelReader
{
    private const int MostClasses = 1000;

    // A tail is heavy if this share of the rows has most of the label's variance.
    private const double TailShare = 0.01;

    private static readonly string[] PositiveWords = ["YES", "Y", "TRUE", "T", "POSITIVE", "POS", "+"];

    public static Label Read(LabelColumn label, LearningTask task, Findings findings) => task switch
    {
        LearningTask.Binary => ReadTwoClasses(label, findings),
        LearningTask.Multiclass => ReadClasses(label, findings),
        _ => ReadNumbers(label, task, findings),
    };

    private static Label ReadTwoClasses(LabelColumn label, Findings findings)
    {
        if (label.Values.Count != 2)
        {
            throw new BadTableException(
                $"A binary label needs two values, but {label.Contents}. Correct them, or change --task or --label.");
        }

        var bothNumbers = label.Values.All(value => value.Number is not null);
        double? Rank(LabelValue value) => bothNumbers ? value.Number : PositiveWords.Contains(value.Key) ? 1 : 0;

        // The sort is stable, so among words that say nothing the rarer class stays last and is positive.
        var classes = label.Values.OrderBy(Rank).ToList();
        var (negative, positive) = (classes[0], classes[1]);
        var against = $"against {negative.Quoted} in {Phrase.Number(negative.Count)}";
        findings.Add("Positive", $"{positive.Quoted} in {Phrase.Count(positive.Count, "row")}, {against}");
        return Classify(label, LearningTask.Binary, classes);
    }

    private static Label ReadClasses(LabelColumn label, Findings findings)
    {
        var classes = label.Values;
        if (classes.Count > MostClasses)
        {
            throw new BadTableException(
                $"This sample takes up to {Phrase.Number(MostClasses)} classes, but {label.Contents}. "
                + "Merge the rare ones, or change --task or --label.");
        }

        var sizes = classes.Select(value => $"{value.Quoted} ({Phrase.Number(value.Count)})");
        findings.Add("Classes", $"{Phrase.Number(classes.Count)}: {Phrase.List(sizes)}");
        var single = classes.Where(value => value.Count == 1).Select(value => value.Place).ToList();
        if (single.Count > 0)
        {
            findings.Add("Note", $"a class of one row cannot be both learnt and tested: {Phrase.List(single)}");
        }

        return Classify(label, LearningTask.Multiclass, classes);
    }

    private static Label Classify(LabelColumn label, LearningTask task, IReadOnlyList<LabelValue> classes)
    {
        var indexes = classes.Index().ToDictionary(pair => pair.Item.Key, pair => (float)pair.Index);
        float[] values = [.. label.Labelled.Select(row => indexes[label.KeyOf(row)])];
        return new Label(label.Column.Name, task, values, [.. classes.Select(value => value.Spelling)]);
    }

    private static Label ReadNumbers(LabelColumn label, LearningTask task, Findings findings)
    {
        float[] values = [.. label.Labelled.Select(row => ReadNumber(label, row, task))];
        var sorted = values.Order().ToList();
        var (least, median, largest) = (sorted[0], sorted[sorted.Count / 2], sorted[^1]);
        if (least == largest)
        {
            throw new BadTableException(
                $"The numbers in {label.Column.Title} are all the same in ML.NET's 32 bits. Subtract their mean.");
        }

        findings.Add("Range", $"{Phrase.Figure(least)} to {Phrase.Figure(largest)}, median {Phrase.Figure(median)}");
        if (HasHeavyTail(values))
        {
            findings.Add("Note", "1% of the rows have most of the label's variance, so trust MAE before RMSE and R²");
        }

        return new Label(label.Column.Name, task, values, []);
    }

    private static float ReadNumber(LabelColumn label, Row row, LearningTask task)
    {
        var value = (float?)label.NumberOf(row);
        var fault = value switch
        {
            null => $"is not a number with a decimal {Phrase.Name(label.Mark)}",
            float.PositiveInfinity or float.NegativeInfinity => "is too large for ML.NET's 32-bit numbers",
            < 0 when task == LearningTask.Counts => "is negative, which no count is",
            _ => null,
        };
        if (fault is not null)
        {
            throw new BadTableException(
                $"Line {row.Line}: {Phrase.Quote(label.Column.CellOf(row))} in {label.Column.Title} {fault}. "
                + "Correct or empty the cell, or choose another --task.");
        }

        return value.GetValueOrDefault();
    }

    private static bool HasHeavyTail(float[] values)
    {
        var mean = values.Average(value => (double)value);
        var squares = values.Select(value => Math.Pow(value - mean, 2)).OrderDescending().ToList();
        return 2 * squares.Take((int)(TailShare * squares.Count)).Sum() > squares.Sum();
    }
}
