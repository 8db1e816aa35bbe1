using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Microsoft.ML.Pfso.Report;

/// <summary>A named estimate, with its band and its share of the rows. Either may be NaN, if it is not known.</summary>
internal sealed record Bar(string Name, double Mean, double Lower, double Upper, double Share = double.NaN);

/// <summary>Draws estimates as level bars, each with its band, and the rows that have it at the side.</summary>
internal static class BarChart
{
    public const int MostBars = 24;

    private const int BarHeight = 21;
    private const int AxisHeight = 26;
    private const double HalfThickness = 0.36;
    private const double ShareStrip = 0.16;

    public static Chart Of(IReadOnlyList<Bar> bars, double baseline)
    {
        var names = new NameAxis(bars.Select(bar => bar.Name));
        var height = BarHeight * Math.Max(bars.Count, 2);
        var values = Chart.NumberAxis(AxisPosition.Bottom);
        var plot = Chart.NewPlot(values, names.Upright(height, runsDown: true));
        plot.PlotMargins = new OxyThickness(names.Room, 0, 0, AxisHeight);

        var boxes = new RectangleBarSeries { StrokeThickness = 0 };
        var bands = new LineSeries { Color = Chart.Ink, StrokeThickness = 1.5 };
        foreach (var (place, bar) in bars.Index())
        {
            var colour = OxyColor.FromAColor(150, Chart.Colours[bar.Mean < baseline ? 0 : 1]);
            boxes.Items.Add(new(baseline, place - HalfThickness, bar.Mean, place + HalfThickness) { Color = colour });
            bands.Points.AddRange([new(bar.Lower, place), new(bar.Upper, place), DataPoint.Undefined]);
        }

        plot.Series.Add(boxes);
        plot.Series.Add(bands);
        plot.Annotations.Add(Chart.Baseline(LineAnnotationType.Vertical, baseline));
        if (bars.Any(bar => bar.Share > 0))
        {
            values.EndPosition = 1 - ShareStrip;
            AddShares(plot, bars);
        }

        return new Chart(plot, height + AxisHeight + (int)(plot.Padding.Top + plot.Padding.Bottom));
    }

    private static void AddShares(PlotModel plot, IReadOnlyList<Bar> bars)
    {
        const string Key = "shares";
        plot.Axes.Add(new LinearAxis
        {
            Key = Key,
            Position = AxisPosition.Bottom,
            StartPosition = 1,
            EndPosition = 1 - (0.8 * ShareStrip),
            Minimum = 0,
            IsAxisVisible = false,
        });

        var shares = new RectangleBarSeries { XAxisKey = Key, FillColor = Chart.Faint, StrokeThickness = 0 };
        foreach (var (place, bar) in bars.Index())
        {
            shares.Items.Add(new(0, place - HalfThickness, bar.Share, place + HalfThickness));
        }

        plot.Series.Add(shares);
    }
}
