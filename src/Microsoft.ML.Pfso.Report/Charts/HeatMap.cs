using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Microsoft.ML.Pfso.Report;

/// <summary>A pair's effect at one place on each of its axes.</summary>
internal readonly record struct GridCell(int Across, int Up, EffectPoint Point);

/// <summary>Draws a pair's grid. A cell whose band holds no effect has a dot.</summary>
internal static class HeatMap
{
    private const int Shades = 21;
    private const int GridHeight = 220;
    private const int RowHeight = 15;
    private const int ScaleRoom = 56;
    private const int LevelNameRoom = 26;

    private static readonly OxyPalette Palette =
        OxyPalette.Interpolate(Shades, Chart.Colours[0], OxyColor.Parse("#f4f1ea"), Chart.Colours[1]);

    public static Chart Of(IReadOnlyList<GridCell> cells, TermAxis across, TermAxis up, bool areMultipliers)
    {
        double Shade(double effect) => areMultipliers ? Math.Log(effect) : effect;
        var largest = Math.Max(cells.Max(cell => Math.Abs(Shade(cell.Point.Mean))), float.Epsilon);
        var scale = new LinearColorAxis
        {
            Position = AxisPosition.Right,
            Palette = Palette,
            Minimum = -largest,
            Maximum = largest,
            IntervalLength = 40,
            TicklineColor = Chart.Faint,
            LabelFormatter = shade => areMultipliers ? $"×{Phrase.Figure(Math.Exp(shade), 3)}" : Phrase.Figure(shade),
        };

        var (columns, rows) = (new NameAxis(across.Names), new NameAxis(up.Names));
        var height = Math.Max(GridHeight, up.IsCategory ? RowHeight * up.Names.Length : 0);
        var width = Chart.Width - rows.Room - ScaleRoom;
        var plot = Chart.NewPlot(columns.Level(width, across.IsCategory), rows.Upright(height, up.IsCategory), scale);
        var bottom = across.IsCategory ? columns.Room + Chart.FontSize : LevelNameRoom;
        plot.PlotMargins = new OxyThickness(rows.Room, 0, ScaleRoom, bottom);

        var boxes = new RectangleSeries { EdgeRenderingMode = EdgeRenderingMode.PreferSharpness };
        var dots = new LineSeries
        {
            LineStyle = LineStyle.None,
            MarkerType = MarkerType.Circle,
            MarkerSize = 1,
            MarkerFill = Chart.Ink,
        };
        foreach (var (x, y, point) in cells)
        {
            boxes.Items.Add(new RectangleItem(x - 0.5, x + 0.5, y - 0.5, y + 0.5, Shade(point.Mean)));
            dots.Points.AddRange(Shade(point.Lower) <= 0 && Shade(point.Upper) >= 0 ? [new DataPoint(x, y)] : []);
        }

        plot.Series.Add(boxes);
        plot.Series.Add(dots);
        return new Chart(plot, height + (int)plot.PlotMargins.Bottom) { Above = up.Name, Below = across.Name };
    }
}
