using MathNet.Numerics.Distributions;
using Microsoft.ML;

namespace Recipes;

/// <summary>Shows intervals that widen away from the few rows that the model has seen.</summary>
internal static class IntervalRecipe
{
    public static void Run(string outputFolder)
    {
        var (ml, random) = (new MLContext(seed: 1), new Random(2));
        Delivery[] rows = [.. Enumerable.Range(0, 25).Select(_ => 7 + (5 * random.NextSingle()))
            .Select(distance => new Delivery([distance], (float)Normal.Sample(random, 8 + (2 * distance), 3)))];

        var model = ml.Regression.Trainers.RbPfso().WithUncertainty(level: 0.9).Fit(ml.Data.LoadFromEnumerable(rows));
        Console.WriteLine(ml.Model.GetPosterior(model));

        var grid = Delivery.Grid(25);
        var scored = model.Transform(ml.Data.LoadFromEnumerable(grid));
        var (score, deviation) = (DeliveryPlot.Column(scored, "Score"), DeliveryPlot.Column(scored, "ScoreStandardDeviation"));
        DeliveryPlot.Save(
            Path.Combine(outputFolder, "intervals.png"), "90% intervals from 25 rows", rows, grid, score,
            ("A new delivery", DeliveryPlot.Column(scored, "PredictionLower"), DeliveryPlot.Column(scored, "PredictionUpper")),
            ("The mean time", [.. score.Zip(deviation, (s, d) => s - (1.645 * d))], [.. score.Zip(deviation, (s, d) => s + (1.645 * d))]));
    }
}
