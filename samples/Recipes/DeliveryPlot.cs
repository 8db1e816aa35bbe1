using Microsoft.ML;
using Microsoft.ML.Data;
using ScottPlot;

namespace Recipes;

/// <summary>Draws deliveries, a fitted line and a band around it.</summary>
internal static class DeliveryPlot
{
    public static double[] Column(IDataView scored, string name) => [.. scored.GetColumn<float>(name).Select(value => (double)value)];

    public static void Save(string path, string title, Delivery[] rows, Delivery[] grid, double[] line, params (string Name, double[] Lower, double[] Upper)[] bands)
    {
        using var plot = new Plot();
        var x = Delivery.Distances(grid);
        foreach (var (name, lower, upper) in bands)
        {
            var band = plot.Add.FillY(x, lower, upper);
            (band.FillColor, band.LineWidth, band.LegendText) = (band.FillColor.WithAlpha(0.25), 0, name);
        }

        var points = plot.Add.ScatterPoints(Delivery.Distances(rows), Array.ConvertAll(rows, row => (double)row.Label), Colors.DimGray);
        (points.MarkerSize, points.LegendText) = (4, "Deliveries");
        var fit = plot.Add.ScatterLine(x, line, Colors.Black);
        (fit.LineWidth, fit.LegendText) = (2, "Fit");
        plot.Title(title);
        plot.XLabel("Distance (km)");
        plot.YLabel("Time (minutes)");
        plot.ShowLegend(Alignment.UpperLeft);
        plot.SavePng(path, 800, 500);
        Console.WriteLine($"Saved {path}");
    }
}
