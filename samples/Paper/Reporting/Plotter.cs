using ScottPlot;

namespace Paper;

/// <summary>Draws panels side by side. A method keeps its colour in every figure, and a variant of it is dashed.</summary>
internal static class Plotter
{
    private const int MostMarkedPoints = 10;

    // Okabe and Ito's colours, which colour-blind readers can tell apart.
    private static readonly Dictionary<string, Color> Palette = new()
    {
        [Method.Ipm.Family] = Color.FromHex("#000000"),
        [Method.Ekf.Family] = Color.FromHex("#009E73"),
        [Method.Ukf.Family] = Color.FromHex("#CC79A7"),
        [Method.Ks.Family] = Color.FromHex("#0072B2"),
        [Method.Rp.Family] = Color.FromHex("#E69F00"),
    };

    public static void Save(string path, Panel[] panels)
    {
        var figure = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Columns() };
        figure.AddPlots(panels.Length);
        for (var i = 0; i < panels.Length; i++)
        {
            Draw(panels[i], figure.GetPlot(i));
        }

        figure.SavePng(path, 600 * panels.Length, 480);
    }

    private static void Draw(Panel panel, Plot plot)
    {
        var isSparse = panel.X.Length <= MostMarkedPoints;
        foreach (var (method, y) in panel.Lines)
        {
            var line = plot.Add.Scatter(Array.ConvertAll(panel.X, x => Math.Log10(x)), panel.IsLogarithmic ? Array.ConvertAll(y, Log) : y, Palette[method.Family]);
            line.LegendText = method.Name;
            line.LineWidth = 2;
            line.LinePattern = method.Variant is null ? LinePattern.Solid : LinePattern.DenselyDashed;
            line.MarkerSize = isSparse ? 7 : 0;
            line.MarkerShape = method.Variant is null ? MarkerShape.FilledCircle : MarkerShape.OpenCircle;
        }

        plot.Title(panel.Title);
        plot.XLabel(panel.XLabel);
        plot.ShowLegend(Edge.Bottom);
        plot.Axes.AutoScale();
        SetLogTicks(plot.Axes.Bottom, isSparse ? [.. panel.X.Select(x => (double)x)] : RoundValues(plot.Axes.Bottom));
        if (panel.IsLogarithmic)
        {
            SetLogTicks(plot.Axes.Left, RoundValues(plot.Axes.Left));
        }
    }

    // NaN leaves a gap in a line, where an infinity would spoil the axis.
    private static double Log(double value) => value > 0 ? Math.Log10(value) : double.NaN;

    /// <summary>Round numbers that cover an axis of logarithms, closer together the shorter it is.</summary>
    private static double[] RoundValues(IAxis axis)
    {
        int[] multiples = axis.Range.Span switch { < 1 => [1, 2, 3, 4, 5, 6, 7, 8, 9], < 3 => [1, 2, 5], _ => [1] };
        var (first, stride) = ((int)Math.Floor(axis.Min), 1 + (int)(axis.Range.Span / 12));
        return [.. from i in Enumerable.Range(0, 14) from multiple in multiples select multiple * Math.Pow(10, first + (i * stride))];
    }

    private static void SetLogTicks(IAxis axis, double[] values) => axis.TickGenerator = new ScottPlot.TickGenerators.NumericManual(
        Array.ConvertAll(values, Math.Log10), Array.ConvertAll(values, value => value is < 1e-3 or >= 1e5 ? $"{value:0e0}" : $"{value:0.###}"));
}
