using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Cluster;

/// <summary>Generated shards, named "seed:rows". A real data source would open a file or run a query.</summary>
internal static class Shards
{
    private const int Width = 20;

    public static string[] Names(int count, int rowsEach, int firstSeed = 0) =>
        [.. Enumerable.Range(firstSeed, count).Select(seed => FormattableString.Invariant($"{seed}:{rowsEach}"))];

    public static IDataView Open(params string[] names) => new MLContext().Data.LoadFromEnumerable(names.SelectMany(Generate));

    /// <summary>Even shards are all negative and odd ones all positive, which is the hardest way to split rows.</summary>
    private static IEnumerable<Example> Generate(string name)
    {
        var numbers = Array.ConvertAll(name.Split(':'), part => int.Parse(part, CultureInfo.InvariantCulture));
        var (random, label) = (new Random(numbers[0]), numbers[0] % 2 == 1);
        for (var i = 0; i < numbers[1]; i++)
        {
            var (features, common) = (new float[Width], random.NextSingle());
            for (var j = 0; j < Width; j++)
            {
                features[j] = common + random.NextSingle() + (label ? 0.05f * (j % 5) : 0);
            }

            yield return new Example { Features = features, Label = label };
        }
    }

    private sealed class Example
    {
        [VectorType(Width)]
        public required float[] Features { get; init; }

        public bool Label { get; init; }
    }
}
