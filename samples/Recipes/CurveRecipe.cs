using Microsoft.ML.Pfso;
using ScottPlot;

namespace Recipes;

/// <summary>Fits a damped oscillation from a poor start, through data with a few outliers.</summary>
internal static class CurveRecipe
{
    public static void Run(string outputFolder)
    {
        string[] names = ["amplitude", "decay", "frequency"];
        double[] truth = [5, 0.3, 4];
        var random = new Random(1);
        double[][] x = [.. Enumerable.Range(0, 120).Select(i => new[] { i / 15.0 })];
        double[] y = [.. x.Select((row, i) => Oscillation(truth, row) + random.NextDouble() - 0.5 + (i % 15 == 7 ? 5 : 0))];

        // Evenly spaced readings cannot tell a frequency from its aliases, so bound it.
        var options = new CurveFitOptions { LowerBounds = [0, 0, 0], UpperBounds = [100, 10, 20] };
        var fit = CurveFit.Minimize(Oscillation, x, y, start: [1, 1, 1], Losses.Huber, options);

        Console.WriteLine($"Converged: {fit.Converged}");
        for (var j = 0; j < names.Length; j++)
        {
            Console.WriteLine($"{names[j],-10} {fit.Parameters[j]:F3} ± {fit.StandardErrors[j]:F3} (true value {truth[j]})");
        }

        var path = Path.Combine(outputFolder, "curve-fit.png");
        Draw([.. x.Select(row => row[0])], y, fit.Parameters, path);
        Console.WriteLine($"Saved {path}");
    }

    private static double Oscillation(double[] p, double[] x) => p[0] * Math.Exp(-p[1] * x[0]) * Math.Cos(p[2] * x[0]);

    private static void Draw(double[] times, double[] readings, double[] parameters, string path)
    {
        using var plot = new Plot();
        plot.Add.ScatterPoints(times, readings).LegendText = "Readings";
        double[] grid = [.. Enumerable.Range(0, 501).Select(i => times[^1] * i / 500)];
        var curve = plot.Add.ScatterLine(grid, Array.ConvertAll(grid, time => Oscillation(parameters, [time])));
        curve.LineWidth = 2;
        curve.LegendText = "Huber fit";
        plot.Title("A damped oscillation with wild readings");
        plot.XLabel("Time (s)");
        plot.YLabel("Displacement (mm)");
        plot.ShowLegend(Alignment.LowerRight);
        plot.SavePng(path, 800, 500);
    }
}
