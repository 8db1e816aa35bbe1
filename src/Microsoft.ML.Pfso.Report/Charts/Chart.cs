using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using PlotAxis = OxyPlot.Axes.Axis;

namespace Microsoft.ML.Pfso.Report;

/// <summary>
/// A plot, and the words around it. Names stay out of the plot where they can, so that a browser can wrap them.
/// </summary>
internal sealed record Chart(PlotModel Plot, int Height = Chart.UsualHeight)
{
    // A phone shows this at nearly its own size.
    public const int Width = 380;
    public const int UsualHeight = 250;
    public const int FontSize = 12;

    public static readonly OxyColor Ink = OxyColor.Parse("#33393f");
    public static readonly OxyColor Faint = OxyColor.Parse("#b9c0c7");

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
    public static readonly OxyColor[] Colours =
        Array.ConvertAll(["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"], OxyColor.Parse);

    private static readonly OxyColor Gridline = OxyColor.Parse("#eceef1");

    /// <summary>What stands above it: the upright axis, or the slice that it shows.</summary>
    public string Above { get; init; } = "";

    /// <summary>What the level axis shows.</summary>
    public string Below { get; init; } = "";

    /// <summary>The name of each of <see cref="Colours"/> that is used.</summary>
    public IReadOnlyList<string> Legend { get; init; } = [];

    public static PlotModel NewPlot(params PlotAxis[] axes)
    {
        var plot = new PlotModel
        {
            Culture = System.Globalization.CultureInfo.InvariantCulture,
            DefaultFont = "sans-serif",
            DefaultFontSize = FontSize,
            TextColor = Ink,
            PlotAreaBorderColor = Faint,

            // A browser's font may be wider than the one that OxyPlot measures.
            Padding = new OxyThickness(14, 8, 16, 4),
        };
        Array.ForEach(axes, plot.Axes.Add);
        return plot;
    }

    public static PlotAxis NumberAxis(AxisPosition position, bool isLogarithmic = false)
    {
        PlotAxis axis = isLogarithmic ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.LabelFormatter = value => Phrase.Figure(value, digits: 8);
        axis.IntervalLength = position == AxisPosition.Bottom ? 60 : 35;
        axis.MinimumPadding = axis.MaximumPadding = 0.03;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = Gridline;
        axis.TicklineColor = Faint;
        axis.MinorTickSize = 0;
        return axis;
    }

    /// <summary>The line of no effect.</summary>
    public static LineAnnotation Baseline(LineAnnotationType direction, double value) =>
        new() { Type = direction, X = value, Y = value, Color = Ink, LineStyle = LineStyle.Dot };
}
