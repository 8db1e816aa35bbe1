using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Pfso;

namespace Recipes;

/// <summary>Fits three quantiles to times whose spread grows with distance.</summary>
internal static class QuantileRecipe
{
    public static void Run(string outputFolder)
    {
        var (ml, random) = (new MLContext(seed: 1), new Random(1));
        Delivery[] rows = [.. Enumerable.Range(0, 600).Select(_ => 20 * random.NextSingle())
            .Select(distance => new Delivery([distance], (float)(8 + (distance * LogNormal.Sample(random, 0.7, 0.35)) + Normal.Sample(random, 0, 1))))];
        var data = ml.Data.LoadFromEnumerable(rows);
        var grid = Delivery.Grid(20);

        var lines = Array.ConvertAll([0.1, 0.5, 0.9], level =>
        {
            var model = ml.Regression.Trainers.RbPfso(loss: Losses.Quantile(level)).Fit(data);
            var share = DeliveryPlot.Column(model.Transform(data), "Score").Zip(rows, (score, row) => row.Label <= score ? 1 : 0).Average();
            Console.WriteLine($"Quantile {level}: {share:P1} of deliveries were quicker");
            return DeliveryPlot.Column(model.Transform(ml.Data.LoadFromEnumerable(grid)), "Score");
        });

        DeliveryPlot.Save(Path.Combine(outputFolder, "quantiles.png"), "The median and two quantiles", rows, grid, lines[1], ("10% to 90%", lines[0], lines[2]));
    }
}
