using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using OxyPlot.SkiaSharp;
using SkiaSharp;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Draws a report's first charts side by side in one PNG file.</summary>
internal static class Picture
{
    private const int MostPanels = 6;
    private const int MostColumns = 3;
    private const int Scale = 2;
    private const int CaptionRoom = 56;

    public static void Save(IEnumerable<Figure> figures, string path)
    {
        var panels = figures.Where(figure => figure.Charts.Count > 0).Take(MostPanels).ToList();
        var columns = Math.Clamp(panels.Count, 1, MostColumns);
        var rows = Math.Max((panels.Count + columns - 1) / columns, 1);
        var height = CaptionRoom + (panels.Max(panel => (int?)panel.Charts[0].Height) ?? 0);

        using var bitmap = new SKBitmap(Scale * columns * Chart.Width, Scale * rows * height);
        using var canvas = new SKCanvas(bitmap);
        using var context = new SkiaRenderContext { SkCanvas = canvas, DpiScale = Scale };
        canvas.Clear(SKColors.White);
        foreach (var (place, panel) in panels.Index())
        {
            IPlotModel plot = Captioned(panel.Charts[0], panel.Title);
            plot.Update(updateData: true);
            var (row, column) = Math.DivRem(place, columns);
            plot.Render(context, new OxyRect(column * Chart.Width, row * height, Chart.Width, height));
        }

        using var file = File.Create(path);
        bitmap.Encode(file, SKEncodedImageFormat.Png, quality: 100);
    }

    /// <summary>A page has these words beside the plot, where a picture must have them in it.</summary>
    private static PlotModel Captioned(Chart chart, string title)
    {
        var plot = chart.Plot;
        (plot.Title, plot.TitleFontSize) = (PlainText.Of(title), Chart.FontSize);
        plot.PlotMargins = new OxyThickness(double.NaN);
        plot.Axes.First(axis => axis.Position == AxisPosition.Bottom).Title = PlainText.Of(chart.Below);
        plot.Legends.Add(new Legend { LegendPosition = LegendPosition.TopRight });
        foreach (var (line, level) in plot.Series.Where(own => own is LineSeries and not AreaSeries).Zip(chart.Legend))
        {
            line.Title = PlainText.Of(level);
        }

        return plot;
    }
}
