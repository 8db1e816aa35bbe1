using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Tells measurements, counts and codes apart, in a label that has more than two numbers.</summary>
internal sealed partial class NumericLabel(LabelColumn label)
{
    /// <summary>So few whole numbers are classes, unless something says otherwise.</summary>
    public const int FewValues = 10;

    // A longer run of whole numbers is more often an age or a percentage than a list of classes.
    private const int LongestRunOfCodes = 30;

    // Measurements thin out at their ends, to less than this share of their commonest value's rows.
    private const double LeastShareOfCode = 0.05;

    // Counts trail off: the top third of their range has few of the rows, and their largest value fewer still.
    private const double TailStart = 2.0 / 3;
    private const double MostShareInTail = 0.1;
    private const double MostShareAtLargest = 0.02;

    private static readonly string[] CodeWords =
        ["class", "category", "type", "code", "id", "group", "cluster", "zip", "zipcode", "postcode", "postal", "plz"];

    private static readonly string[] CountWords =
        ["count", "counts", "cnt", "n", "num", "visits", "claims", "cases", "calls", "clicks", "orders", "deaths"];

    private static readonly string[] ScaleWords = ["rating", "stars", "score", "quality", "grade", "age", "year"];

    private readonly IReadOnlyList<LabelValue> _values = label.Values;
    private readonly double _least = label.Values.Min(value => value.Number!.Value);
    private readonly double _largest = label.Values.Max(value => value.Number!.Value);

    /// <summary>A word of a name such as zip_code, ZipCode or ZIP.</summary>
    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})")]
    private static partial Regex Word { get; }

    [GeneratedRegex("^0[0-9]+$")]
    private static partial Regex Padded { get; }

    public (LearningTask Task, string Reason) ChooseTask()
    {
        if (_values.Any(value => !double.IsInteger(value.Number!.Value)))
        {
            return (LearningTask.Regression, "the label holds numbers with fractions");
        }

        var numbers = $"the label's {Phrase.Number(_values.Count)} whole numbers";
        return ByName() ?? ByShape(numbers);
    }

    /// <summary>The last telling word decides, since class_count is a count and claims_type is a class.</summary>
    private (LearningTask Task, string Reason)? ByName()
    {
        foreach (var word in Word.Matches(label.Column.Heading ?? "").Select(match => match.Value).Reverse())
        {
            var holds = $"the label holds whole numbers, and {Phrase.Quote(word)} in its name suggests";
            if (CodeWords.Contains(word, StringComparer.OrdinalIgnoreCase))
            {
                return (LearningTask.Multiclass, $"{holds} codes");
            }

            if (CountWords.Contains(word, StringComparer.OrdinalIgnoreCase) && _least >= 0)
            {
                return (LearningTask.Counts, $"{holds} counts");
            }

            if (ScaleWords.Contains(word, StringComparer.OrdinalIgnoreCase))
            {
                return (LearningTask.Regression, $"{holds} an order");
            }
        }

        return null;
    }

    private (LearningTask Task, string Reason) ByShape(string numbers)
    {
        var repeats = 2 * _values.Count <= label.Labelled.Count;
        if (repeats && _values.Any(value => Padded.IsMatch(value.Spelling)))
        {
            return (LearningTask.Multiclass, $"{numbers} have leading zeros, as codes do");
        }

        if (TrailsOffFromZero())
        {
            return (LearningTask.Counts, $"{numbers} start at 0 and trail off");
        }

        if (repeats && _values.Count <= FewValues)
        {
            return (LearningTask.Multiclass, $"{numbers} are few enough to be classes");
        }

        return repeats && IsRunOfCodes()
            ? (LearningTask.Multiclass, $"{numbers} run from {_least} with none missing or rare, as codes do")
            : (LearningTask.Regression, $"{numbers} are spread like measurements");
    }

    private bool TrailsOffFromZero()
    {
        double ShareFrom(double start) =>
            (double)_values.Where(value => value.Number >= start).Sum(value => value.Count) / label.Labelled.Count;

        return _least == 0
            && ShareFrom(TailStart * _largest) <= MostShareInTail
            && ShareFrom(_largest) <= MostShareAtLargest;
    }

    private bool IsRunOfCodes()
    {
        var isRun = _least is 0 or 1 && _largest - _least + 1 == _values.Count;
        var isEven = _values[^1].Count >= LeastShareOfCode * _values[0].Count;
        var isCalledLabel = "label".Equals(label.Column.Heading, StringComparison.OrdinalIgnoreCase);
        return isRun && isEven && (_values.Count <= LongestRunOfCodes || isCalledLabel);
    }
}
