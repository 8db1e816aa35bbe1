namespace Microsoft.ML.Pfso.Tool;

/// <summary>Tells from a label's values which kind of model it needs, and says why.</summary>
internal static class TaskDetector
{
    // A value with at most this share of the second commonest one's rows may be a typing error.
    private const double StrayShare = 0.02;

    // More rare numbers than this are the tail of a distribution, and no accident.
    private const int MostStrayNumbers = 3;

    private static readonly string[] YesOrNo = ["YES", "Y", "TRUE", "T", "1", "NO", "N", "FALSE", "F", "0"];

    public static (LearningTask Task, string Reason) Choose(LabelColumn label, ReadOptions options, bool isText)
    {
        if (label.Values.Count < 2)
        {
            var hasBlanks = label.Values.Count == 1 && label.Labelled.Count < label.Column.Rows.Count;
            var blanks = hasBlanks ? "A blank is a missing label, so fill in any that mean no. " : "";
            throw new BadTableException(
                $"A label needs at least two values, but {label.Contents}. "
                + $"{blanks}Choose another column with --label.");
        }

        if (options.Exposure is not null)
        {
            return options.Task is null or LearningTask.Counts
                ? (LearningTask.Counts, "an exposure was given")
                : throw new BadTableException("Only counts have an exposure. Leave out --task or --exposure.");
        }

        if (options.Task is { } task)
        {
            return (task, "given with --task");
        }

        if (label.Values.Count == 2)
        {
            return (LearningTask.Binary, "the label has two values");
        }

        if (isText)
        {
            return (LearningTask.Multiclass, "the label was given with --text");
        }

        RefuseTypingErrors(label);
        var (chosen, reason) = ByValues(label);
        RefuseIdentifiers(label, chosen);
        return (chosen, reason);
    }

    private static (LearningTask Task, string Reason) ByValues(LabelColumn label)
    {
        if (label.Values.All(value => value.Number is not null))
        {
            return new NumericLabel(label).ChooseTask();
        }

        // A word among many numbers is a damaged cell, which reading the label will point out. 1, 2, 3+ are classes.
        var numbers = label.Values.Count(value => value.Number is not null);
        var isMeasured = numbers > NumericLabel.FewValues && 2 * numbers > label.Values.Count;
        return isMeasured
            ? (LearningTask.Regression, "the label holds numbers")
            : (LearningTask.Multiclass, $"the label holds text, with {Phrase.Count(label.Values.Count, "value")}");
    }

    private static void RefuseTypingErrors(LabelColumn label)
    {
        var values = label.Values;
        var others = values.Skip(2).ToList();
        var twoPrevail = 2 * others.Sum(value => value.Count) < label.Labelled.Count;
        var othersAreRare = others[0].Count <= Math.Max(1, StrayShare * values[1].Count);
        var isTail = label.IsNumeric && others.Count > MostStrayNumbers;
        var spellsYesOrNo = values.All(value => YesOrNo.Contains(value.Key));
        if (spellsYesOrNo || (twoPrevail && othersAreRare && !isTail))
        {
            var tasks = label.IsNumeric ? "multiclass, regression or counts" : "multiclass";
            throw new BadTableException(
                $"The label looks two-valued, but {label.Contents}. Correct them, or pass --task {tasks}.");
        }
    }

    private static void RefuseIdentifiers(LabelColumn label, LearningTask task)
    {
        var column = label.Column with { Rows = label.Labelled };
        var isIdentifier = task == LearningTask.Multiclass
            ? FieldDetector.HardlyRepeats(column)
            : FieldDetector.NumbersTheRows(column) || FieldDetector.CountsUp(column) is not null;
        if (isIdentifier)
        {
            throw new BadTableException(
                $"The label looks like an id, a date or free text: in {Phrase.Count(label.Labelled.Count, "row")}, "
                + $"{label.Contents}. Choose another column with --label, or insist with --task.");
        }
    }
}
