namespace Microsoft.ML.Pfso.Tool;

/// <summary>Counts the labels of all a file's rows.</summary>
internal sealed class LabelSurvey(bool hasClasses)
{
    // A tail is heavy if this share of the rows has most of the label's variance.
    private const double TailShare = 0.01;

    private readonly Dictionary<int, (long Rows, long FirstLine)> _classes = [];
    private float _least = float.MaxValue;
    private float _most = float.MinValue;

    public LineTally Unlabelled { get; } = new("unlabelled row");

    public long Labelled { get; private set; }

    public void Add(float target, long line)
    {
        if (float.IsNaN(target))
        {
            Unlabelled.Add(line);
            return;
        }

        Labelled++;
        (_least, _most) = (Math.Min(_least, target), Math.Max(_most, target));
        if (hasClasses)
        {
            var (rows, firstLine) = _classes.GetValueOrDefault((int)target, (0, line));
            _classes[(int)target] = (rows + 1, firstLine);
        }
    }

    /// <summary>Says what the label of a first fit holds, given some of its values.</summary>
    public void Describe(Label label, IEnumerable<float> sample, Findings findings)
    {
        string Name(int index) => Phrase.Quote(label.Classes[index].Name);
        if (label.Task == LearningTask.Binary)
        {
            var against = $"against {Name(0)} in {Phrase.Number(_classes[0].Rows)}";
            findings.Add("Positive", $"{Name(1)} in {Phrase.Count(_classes[1].Rows, "row")}, {against}");
        }
        else if (label.Task == LearningTask.Multiclass)
        {
            var classes = _classes.OrderBy(own => own.Key).ToList();
            var sizes = classes.Select(own => $"{Name(own.Key)} ({Phrase.Number(own.Value.Rows)})");
            findings.Add("Classes", $"{Phrase.Number(classes.Count)}: {Phrase.List(sizes)}");
            var single = classes.FindAll(own => own.Value.Rows == 1)
                .ConvertAll(own => $"{Name(own.Key)} (line {own.Value.FirstLine})");
            if (single.Count > 0)
            {
                findings.Add("Note", $"a class of one row cannot be both learnt and tested: {Phrase.List(single)}");
            }
        }
        else
        {
            DescribeNumbers(label, [.. sample.Order()], findings);
        }
    }

    private static bool HasHeavyTail(float[] values)
    {
        var mean = values.Average(value => (double)value);
        var squares = values.Select(value => Math.Pow(value - mean, 2)).OrderDescending().ToList();
        return 2 * squares.Take((int)(TailShare * squares.Count)).Sum() > squares.Sum();
    }

    private void DescribeNumbers(Label label, float[] sorted, Findings findings)
    {
        if (_least == _most)
        {
            throw new BadTableException(
                $"The numbers in {Phrase.Quote(label.Name)} are all the same in ML.NET's 32 bits. "
                + "Subtract their mean.");
        }

        var median = Phrase.Figure(sorted[sorted.Length / 2]);
        findings.Add("Range", $"{Phrase.Figure(_least)} to {Phrase.Figure(_most)}, median {median}");
        if (HasHeavyTail(sorted))
        {
            findings.Add("Note", "1% of the rows have most of the label's variance, so trust MAE before RMSE and R²");
        }
    }
}
