using Microsoft.ML;

namespace Serve;

internal sealed class House
{
    public float Area { get; set; }

    public float Age { get; set; }

    public float Price { get; set; }
}

internal sealed class Valuation
{
    public float Score { get; set; }

    public float PredictionLower { get; set; }

    public float PredictionUpper { get; set; }
}

/// <summary>Made-up sales, whose prices lie evenly within a fifth of what the house is worth.</summary>
internal static class Houses
{
    public static void SaveModel(string path)
    {
        var (ml, random) = (new MLContext(seed: 1), new Random(1));
        var sales = ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, 5000).Select(_ => Sale(random))]);
        var model = ml.Transforms.Concatenate("Features", nameof(House.Area), nameof(House.Age))
            .Append(ml.Regression.Trainers.RbPfso(nameof(House.Price)).WithUncertainty(level: 0.9))
            .Fit(sales);

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        ml.Model.Save(model, sales.Schema, path);
    }

    private static House Sale(Random random)
    {
        var (area, age) = (random.Next(30, 300), random.Next(80));
        var worth = (3000f * area) - (500 * age);
        return new House { Area = area, Age = age, Price = worth * (0.8f + (0.4f * random.NextSingle())) };
    }
}
