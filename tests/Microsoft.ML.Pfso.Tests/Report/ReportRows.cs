using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A table with a curve, a category, two pairs and awkward names, and a label for each task.</summary>
internal static class ReportRows
{
    public const string Age = "<script>document.title='run'</script>";
    public const string Town = "עיר.\"home\"";

    public static string[] Towns { get; } = ["東京都", "القاهرة", "</text><img src=x>", "O'Neil & a_{b}"];

    public static IDataView Make(MLContext ml, int count, int seed, double noise = 0.5)
    {
        var random = new Random(seed);
        return ml.Data.LoadFromEnumerable(Enumerable.Range(0, count).Select(_ =>
        {
            var (age, size, town) = ((float)(6 * random.NextDouble()), (float)Normal.Sample(random, 0, 1), random.Next(8) is var draw and < 4 ? draw : 0);
            var score = (Math.Sin(age) * (town == 1 ? -1 : 1)) + (0.5 * town) + (0.25 * size * (age - 2));
            var number = (float)(score + Normal.Sample(random, 0, noise));
            return new Sale { Age = age, Size = size, Town = Towns[town], Number = number, Flag = number > 0.5, Count = Poisson.Sample(random, Math.Exp(score / 2)), Kind = Towns[(int)Math.Clamp(number + 0.7, 0, 2)] };
        }).ToArray());
    }

    /// <summary>A whole pipeline, for a trainer's name in <see cref="Trainers"/>.</summary>
    public static ITransformer Fit(MLContext ml, string trainer, IDataView rows, Func<PfsoTrainerOptions, PfsoTrainerOptions>? change = null)
    {
        IEstimator<ITransformer> label = trainer switch
        {
            _ when trainer.EndsWith("Multiclass", StringComparison.Ordinal) => ml.Transforms.Conversion.MapValueToKey("Label", "Kind"),
            _ when trainer.StartsWith("Poisson", StringComparison.Ordinal) => ml.Transforms.CopyColumns("Label", "Count"),
            _ => ml.Transforms.CopyColumns("Label", Trainers.IsBinary(trainer) ? "Flag" : "Number"),
        };
        return label.Append(ml.Transforms.Categorical.OneHotEncoding(Town))
            .Append(ml.Transforms.Concatenate("Features", Age, "Size", Town))
            .Append(Trainers.Create((change ?? (options => options))(Trainers.Options(trainer)), ml))
            .Fit(rows);
    }

    private sealed class Sale
    {
        [Data.ColumnName(ReportRows.Age)]
        public float Age { get; init; }

        public float Size { get; init; }

        [Data.ColumnName(ReportRows.Town)]
        public string Town { get; init; }

        public float Number { get; init; }

        public bool Flag { get; init; }

        public float Count { get; init; }

        public string Kind { get; init; }
    }
}
