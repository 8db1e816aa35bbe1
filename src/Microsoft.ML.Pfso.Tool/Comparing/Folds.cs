namespace Microsoft.ML.Pfso.Tool;

/// <summary>A seeded split that deals each class, or each stretch of a number's range, evenly over the folds.</summary>
/// <remarks>ML.NET's CrossValidate splits at random, and throws when a test fold lacks a class.</remarks>
internal sealed class Folds
{
    private const int MostFolds = 5;

    private readonly (Example Example, int Fold)[] _rows;

    public Folds(IReadOnlyList<Example> examples, int seed, LearningTask task = LearningTask.Binary)
    {
        // One rare class among many must not cost all the others their training rows.
        Support = task == LearningTask.Binary
            ? examples.CountBy(example => example.Target).Min(sameClass => sameClass.Value)
            : examples.Count;
        Count = Math.Clamp(Support, 2, MostFolds);

        var random = new Random(seed);
        var shuffled = examples.ToArray();
        random.Shuffle(shuffled);
        _rows = [.. shuffled.OrderBy(example => example.Target).Select((example, index) => (example, index % Count))];
        random.Shuffle(_rows);
    }

    public int Count { get; }

    /// <summary>The number of rows that the figures rest on: the rarer class's in a binary task, or else all.</summary>
    public int Support { get; }

    public List<Example> Training(int fold) => [.. _rows.Where(row => row.Fold != fold).Select(row => row.Example)];

    public List<Example> Test(int fold) => [.. _rows.Where(row => row.Fold == fold).Select(row => row.Example)];
}
