using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Cluster;

/// <summary>Generated shards, named "seed:rows:width". A real data source would open a file or run a query.</summary>
internal static class Shards
{
    private const int UsualWidth = 20;

    public static string[] Names(int count, int rowsEach, int firstSeed = 0, int width = UsualWidth) =>
        [.. Enumerable.Range(firstSeed, count).Select(seed => FormattableString.Invariant($"{seed}:{rowsEach}:{width}"))];

    public static IDataView Open(params string[] names)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, Parse(names[0]).Width);
        return new MLContext().Data.LoadFromEnumerable(names.SelectMany(Generate), schema);
    }

    private static (int Seed, int Rows, int Width) Parse(string name)
    {
        var numbers = Array.ConvertAll(name.Split(':'), part => int.Parse(part, CultureInfo.InvariantCulture));
        return (numbers[0], numbers[1], numbers[2]);
    }

    /// <summary>Even shards are all negative and odd ones all positive, which is the hardest way to split rows.</summary>
    private static IEnumerable<Example> Generate(string name)
    {
        var (seed, rows, width) = Parse(name);
        var random = new Random(seed);
        var label = seed % 2 == 1;

        // The classes overlap about as much at any width.
        var shift = label ? 0.05f * MathF.Sqrt((float)UsualWidth / width) : 0;
        for (var i = 0; i < rows; i++)
        {
            var features = new float[width];
            var common = random.NextSingle();
            for (var j = 0; j < width; j++)
            {
                features[j] = common + random.NextSingle() + (shift * (j % 5));
            }

            yield return new Example { Features = features, Label = label };
        }
    }

    private sealed class Example
    {
        public required float[] Features { get; init; }

        public bool Label { get; init; }
    }
}
