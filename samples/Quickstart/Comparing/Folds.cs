namespace Quickstart;

/// <summary>A seeded split for cross-validation that deals each class evenly over the folds.</summary>
/// <remarks>ML.NET's CrossValidate splits at random, and throws when a test fold lacks a class.</remarks>
internal sealed class Folds
{
    private const int MostFolds = 5;

    private readonly (Example Example, int Fold)[] _rows;

    public Folds(IReadOnlyList<Example> examples, int seed)
    {
        var positives = examples.Count(example => example.Label);
        RarerClassRows = Math.Min(positives, examples.Count - positives);
        Count = Math.Clamp(RarerClassRows, 2, MostFolds);

        var random = new Random(seed);
        var shuffled = examples.ToArray();
        random.Shuffle(shuffled);
        _rows = [.. shuffled.OrderBy(example => example.Label).Select((example, index) => (example, index % Count))];
        random.Shuffle(_rows);
    }

    public int Count { get; }

    public int RarerClassRows { get; }

    public List<Example> Training(int fold) => [.. _rows.Where(row => row.Fold != fold).Select(row => row.Example)];

    public List<Example> Test(int fold) => [.. _rows.Where(row => row.Fold == fold).Select(row => row.Example)];
}
