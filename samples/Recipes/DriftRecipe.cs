using MathNet.Numerics.Distributions;
using Microsoft.ML.Pfso;
using ScottPlot;

namespace Recipes;

/// <summary>Follows a weight that holds still, jumps, and then wanders, with two fixed factors and a learnt one.</summary>
internal static class DriftRecipe
{
    private const int RowCount = 4000;
    private const int JumpAt = 1500;
    private const int WanderFrom = 2800;

    public static void Run(string outputFolder)
    {
        var random = new Random(1);
        double Draw() => Normal.Sample(random, 0, 1);
        var truth = new double[RowCount];
        for (var i = 0; i < RowCount; i++)
        {
            truth[i] = i < JumpAt ? 1 : i < WanderFrom ? 3 : truth[i - 1] + (0.08 * Draw());
        }

        var rows = Array.ConvertAll(truth, weight => (float)Draw() is var x ? (x, (float)((weight * x) + Draw())) : default);
        var figure = new Multiplot();
        figure.AddPlots(2);
        var (weights, memories) = (figure.GetPlot(0), figure.GetPlot(1));
        foreach (var (name, factor) in new (string, double?)[] { ("Factor 0.9", 0.9), ("Factor 0.999", 0.999), ("Learnt", null) })
        {
            var path = Follow(rows, factor);
            Console.WriteLine($"{name,-13} squared error {path.Skip(20).Average(step => step.Error * step.Error):F2}");
            weights.Add.Signal(Array.ConvertAll(path, step => step.Weight)).LegendText = name;
            memories.Add.Signal(Array.ConvertAll(path, step => Math.Log10(step.Memory)));
        }

        weights.Add.Signal(truth, color: Colors.Black).LegendText = "Truth";
        weights.YLabel("Weight");
        weights.ShowLegend(Alignment.UpperLeft);
        memories.YLabel("Memory (rows)");
        memories.XLabel("Rows");
        memories.Axes.Left.SetTicks([0, 1, 2, 3], ["1", "10", "100", "1,000"]);
        Array.ForEach([weights, memories], plot => plot.Layout.Fixed(new PixelPadding(70, 20, 50, 10)));

        var file = Path.Combine(outputFolder, "drift.png");
        figure.SavePng(file, 900, 620);
        Console.WriteLine($"Saved {file}");
    }

    private static (double Error, double Weight, double Memory)[] Follow((float X, float Y)[] rows, double? factor)
    {
        var learner = OnlineLearner.ForRegression(featureCount: 1);
        learner.LearnsForgetting = factor is null;
        return Array.ConvertAll(rows, row =>
        {
            var error = row.Y - learner.Predict([row.X]).Score;
            if (factor is { } kept)
            {
                learner.Forget(kept);
            }

            learner.Learn([row.X], row.Y);
            return (error, learner.Predict([1]).Score - learner.Predict([0]).Score, learner.Memory);
        });
    }
}
