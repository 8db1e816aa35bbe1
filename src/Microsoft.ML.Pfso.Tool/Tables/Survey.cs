namespace Microsoft.ML.Pfso.Tool;

/// <summary>Counts what all the rows of a file hold.</summary>
internal sealed class Survey(TableSchema schema)
{
    private const int ListedCategories = 20;

    // By chance, few new rows lie beyond all the old ones.
    private const double MostShareOutside = 0.25;

    // Updates may lengthen the span of the first fit's dates by this share of it.
    private const double LongestExtension = 0.25;

    public LabelSurvey Label { get; } = new(schema.Label.HasClasses);

    public FieldSurvey[] Features { get; } = Array.ConvertAll(schema.Features, field => new FieldSurvey(field));

    public FieldSurvey? Exposure { get; } = schema.Exposure is { } own ? new FieldSurvey(own) : null;

    public void Add(Example example)
    {
        if (example.Values is [.., var last])
        {
            Exposure?.Add(last);
        }

        Label.Add(example.Target, example.Line);
        for (var index = 0; index < Math.Min(Features.Length, example.Values.Length); index++)
        {
            Features[index].Add(example.Values[index]);
        }
    }

    /// <summary>Says how the features of a first fit were read.</summary>
    public void Describe(Field[] learnt, Findings findings)
    {
        void List(string topic, FieldKind[] kinds, Func<Field, string> describe, int most = 6)
        {
            if (Array.FindAll(learnt, field => kinds.Contains(field.Kind)) is [_, ..] fields)
            {
                var names = Phrase.List(fields.Select(describe), most);
                findings.Add(topic, $"{Phrase.Count(fields.Length, "column")}: {names}");
            }
        }

        List("Numeric", [FieldKind.Number], field => field.Name);
        List("Categories", [FieldKind.Category], field => $"{field.Name} ({field.Levels.Length})", ListedCategories);
        List("Dates", [FieldKind.Date, FieldKind.Time], field => $"{field.Name} (as {DatePart.Describe(field)})");
        List("Free text", [FieldKind.Text], field => field.Name);
        foreach (var survey in Features.Where(survey => survey.DroppedLevels > 0))
        {
            var rarest = Phrase.Count(survey.DroppedLevels, "rarest level");
            var column = Phrase.Quote(survey.Field.Name);
            findings.Add("Pooled", $"the {rarest} of {column}, as one with no effect of its own");
        }

        var gaps = Array.FindAll(Features, survey => survey.Missing > 0);
        var cells = Phrase.Count(gaps.Sum(gap => gap.Missing), "cell");
        var names = Phrase.List(gaps.Select(gap => gap.Field.Name));
        findings.Add("Missing", gaps.Length == 0 ? "none" : $"{cells} in {names}; the model learns what a gap means");
    }

    /// <summary>Says where these rows are unlike those that a model has learnt from.</summary>
    public IEnumerable<string> Novelties(bool isLearning) =>
        Features.SelectMany(survey => NoveltiesOf(survey, isLearning)).Concat(NoveltiesOfExposure());

    private IEnumerable<string> NoveltiesOfExposure() =>
        Exposure is { Field: var known } && Exposure.Novel > MostShareOutside * Exposure.Rows
            ? [$"Much of {Phrase.Quote(known.Name)} lies outside the {Phrase.Figure(known.Least)} to "
                + $"{Phrase.Figure(known.Most)} that the model has learnt from. Check its unit."]
            : [];

    private static IEnumerable<string> NoveltiesOf(FieldSurvey survey, bool isLearning)
    {
        var (field, first) = (survey.Field, survey.FirstNovel.GetValueOrDefault());
        string In(long rows) =>
            $"In {Phrase.Number(rows)} of {Phrase.Count(survey.Rows, "row")}, {Phrase.Quote(field.Name)}";

        if (field.Kind == FieldKind.Category && survey.Novel > 0)
        {
            var treatment = field.Levels.Length == 2 ? Phrase.Quote(field.Levels[0]) : "a middling level";
            yield return $"{In(survey.Novel)} has a level that the model does not know, such as "
                + $"{Phrase.Quote(first.Text!)}. It counts as {treatment}, until a new model is trained.";
        }
        else if (field.Kind == FieldKind.Date && survey.Novel > 0 && !isLearning)
        {
            yield return $"{In(survey.Novel)} lies outside the dates that the model has learnt from, "
                + $"{Dates.Format(field.Least)} to {Dates.Format(field.Most)}. "
                + "The intervals do not allow for a change of trend.";
        }
        else if (field.Kind == FieldKind.Date && (field.FirstMost ?? field.Most) is var end
            && survey.Widened().Most - end > LongestExtension * (end - field.Least))
        {
            yield return $"{Phrase.Quote(field.Name)} now runs far past {Dates.Format(end)}, where the first fit "
                + "ended. An update cannot extend the shape of a trend, so train a new model on all the rows.";
        }
        else if (field.Kind == FieldKind.Number && survey.Remote > 0)
        {
            yield return $"{In(survey.Remote)} lies far outside the {Phrase.Figure(field.Least)} to "
                + $"{Phrase.Figure(field.Most)} that the model has learnt from. Check its unit.";
        }
        else if (field.Kind == FieldKind.Number && survey.Novel > MostShareOutside * survey.Rows)
        {
            yield return $"{In(survey.Novel)} lies outside the {Phrase.Figure(field.Least)} to "
                + $"{Phrase.Figure(field.Most)} that the model has learnt from. Curves are level out there. "
                + "Check its unit, or if it is a year, train with it as a date.";
        }

        if (!field.HoldsWords && !field.HasGaps && survey.Missing > 0)
        {
            yield return $"{In(survey.Missing)} is missing, as it never was in training. "
                + "It counts as a middling value.";
        }
    }
}
