using System.Globalization;
using System.Text;
using Microsoft.ML.Pfso;
using ScottPlot;

namespace Recipes;

/// <summary>Draws an additive model's strongest curves with their bands, and its strongest pair as a grid.</summary>
internal static class EffectsPlot
{
    private const int MostPanels = 6;
    private const int MostColumns = 3;
    private const int PanelWidth = 440;
    private const int PanelHeight = 360;
    private const int LabelSize = 14;
    private const int MostGridTicks = 6;

    // A cell is left blank with less than this share of the rows that an even spread would give it.
    private const double LeastShareOfEven = 0.1;

    // A curve's end is cut off if it lies this many times further out than its inner knots span, as placeholders do.
    private const double FarEnd = 10;

    private static readonly Color Blue = Color.FromHex("#2166ac");
    private static readonly Color Red = Color.FromHex("#b2182b");

    // Not white, so that a cell with no effect can be told from a blank one.
    private static readonly Color Neutral = Color.FromHex("#efe6c8");

    /// <param name="effects">The model's effects.</param>
    /// <param name="path">The PNG file to write.</param>
    /// <param name="scoreName">What the score measures, for the axes' labels.</param>
    public static void Save(Effects effects, string path, string scoreName = "score")
    {
        var pair = effects.Terms.FirstOrDefault(term => term.SlotNames.Count == 2);
        var room = pair is null ? MostPanels : MostPanels - 1;
        Effect[] curves = [.. effects.Terms.Where(term => term.SlotNames.Count == 1).Take(room)];
        var panels = Math.Max(curves.Length + (pair is null ? 0 : 1), 1);
        var rows = (panels + MostColumns - 1) / MostColumns;
        var columns = (panels + rows - 1) / rows;

        var figure = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns) };
        figure.AddPlots(panels);
        foreach (var (panel, curve) in curves.Index())
        {
            var plot = figure.GetPlot(panel);
            Action<Plot, Effect> draw = curve.Points[0].Level is null ? DrawCurve : DrawLevels;
            draw(plot, curve);
            FitHeight(plot, curves);
            plot.YLabel(panel % columns == 0 ? $"Effect on {scoreName}" : "", LabelSize);
        }

        if (pair is not null)
        {
            DrawGrid(figure.GetPlot(panels - 1), pair);
        }

        // The default font lacks many scripts, and the names come from the user's file.
        var names = effects.Terms.SelectMany(term => term.SlotNames).Append(scoreName);
        if (!names.All(name => Ascii.IsValid(name)))
        {
            Array.ForEach(figure.GetPlots(), plot => plot.Font.Automatic());
        }

        figure.SavePng(path, columns * PanelWidth, rows * PanelHeight);
    }

    private static void DrawCurve(Plot plot, Effect curve)
    {
        var points = WithoutFarEnds(curve);
        double[] Each(Func<EffectPoint, double> part) => [.. points.Select(part)];
        var values = Each(point => point.Value);
        var band = plot.Add.FillY(values, Each(point => point.Lower), Each(point => point.Upper));
        band.FillColor = Blue.WithAlpha(0.2);
        band.LineWidth = 0;
        plot.Add.HorizontalLine(0, width: 1, Colors.Gray);

        // Knots are quantiles, so their markers also show where the rows are.
        var line = plot.Add.Scatter(values, Each(point => point.Mean), Blue);
        line.LineWidth = 2;
        line.MarkerSize = 4;
        if (curve.Missing is { } missing)
        {
            plot.Add.HorizontalLine(missing.Mean, width: 2, Red, LinePattern.Dashed).LegendText = "If missing";
        }

        if (values is [0, 1])
        {
            // Nothing lies between a category's absence and its presence.
            plot.Axes.Bottom.TickGenerator = TicksAt(["0", "1"]);
        }

        plot.Title(TitleOf(curve), LabelSize);
        plot.XLabel(points.Length < curve.Points.Count ? $"{curve.Name} (far values cut off)" : curve.Name, LabelSize);
        plot.Axes.AutoScale();
    }

    private static void DrawLevels(Plot plot, Effect category)
    {
        plot.Add.HorizontalLine(0, width: 1, Colors.Gray);
        foreach (var (place, level) in category.Points.Index())
        {
            plot.Add.Line(place, level.Lower, place, level.Upper).Color = Blue;
            plot.Add.Marker(place, level.Mean, MarkerShape.FilledCircle, size: 7, Blue);
        }

        plot.Axes.Bottom.TickGenerator = TicksAt([.. category.Points.Select(level => level.Level!)]);
        plot.Title(TitleOf(category), LabelSize);
        plot.XLabel(category.Name, LabelSize);
        plot.Axes.AutoScale();
    }

    private static EffectPoint[] WithoutFarEnds(Effect curve)
    {
        EffectPoint[] points = [.. curve.Points];
        if (points is not [var first, var low, .., var high, var last])
        {
            return points;
        }

        var reach = FarEnd * (high.Value - low.Value);
        var start = low.Value - first.Value > reach ? 1 : 0;
        var cut = last.Value - high.Value > reach ? 1 : 0;
        return points[start..^cut];
    }

    /// <summary>All the curves share one scale, so that a weak one looks weak.</summary>
    private static void FitHeight(Plot plot, Effect[] curves)
    {
        const double Margin = 0.05;
        var missing = curves.Select(curve => curve.Missing).OfType<EffectPoint>();
        EffectPoint[] points = [.. curves.SelectMany(WithoutFarEnds), .. missing];
        var low = points.Min(point => point.Lower);
        var high = points.Max(point => point.Upper);
        plot.Axes.SetLimitsY(low - (Margin * (high - low)), high + (Margin * (high - low)));
    }

    /// <summary>Each knot has a cell of one size, since a skewed feature's would otherwise be slivers.</summary>
    private static void DrawGrid(Plot plot, Effect pair)
    {
        string[] across = [.. pair.Points.DistinctBy(point => point.Value).Select(at => at.Level ?? Rounded(at.Value))];
        var firstColumn = pair.Points.Take(pair.Points.Count / across.Length);
        string[] up = [.. firstColumn.Select(at => at.SecondLevel ?? Rounded(at.SecondValue!.Value))];
        var cells = new double[up.Length, across.Length];
        var largest = 0.0;
        foreach (var (index, point) in pair.Points.Index())
        {
            var (column, row) = Math.DivRem(index, up.Length);
            var hasRows = point.Share >= LeastShareOfEven / pair.Points.Count;
            cells[row, column] = hasRows ? point.Mean : double.NaN;
            largest = hasRows ? Math.Max(largest, Math.Abs(point.Mean)) : largest;
        }

        var grid = plot.Add.Heatmap(cells);
        grid.FlipVertically = true;
        grid.Colormap = new ScottPlot.Colormaps.CustomInterpolated([Blue, Neutral, Red]);
        grid.ManualRange = new ScottPlot.Range(-largest, largest);
        var key = plot.Add.ColorBar(grid);
        key.Label = "Effect (blank where rows are few)";
        key.LabelStyle.FontSize = LabelSize;

        plot.Title(TitleOf(pair), LabelSize);
        plot.XLabel(pair.SlotNames[0], LabelSize);
        plot.YLabel(pair.SlotNames[1], LabelSize);
        plot.Axes.Bottom.TickGenerator = TicksAt(across);
        plot.Axes.Left.TickGenerator = TicksAt(up);
        plot.Axes.Margins(0, 0);
        plot.HideGrid();
    }

    private static ScottPlot.TickGenerators.NumericManual TicksAt(string[] knots)
    {
        var ticks = new ScottPlot.TickGenerators.NumericManual();
        var stride = (knots.Length + MostGridTicks - 1) / MostGridTicks;
        for (var knot = 0; knot < knots.Length; knot += stride)
        {
            ticks.AddMajor(knot, knots[knot]);
        }

        return ticks;
    }

    private static string TitleOf(Effect term) =>
        $"{(term.SlotNames.Count == 1 ? term.Name : "Strongest pair")}: importance {Rounded(term.Importance)}";

    /// <summary>Three digits, with no exponent for a number in the thousands.</summary>
    private static string Rounded(double value)
    {
        var culture = CultureInfo.InvariantCulture;
        return double.IsNaN(value) ? "missing" : double.Parse(value.ToString("G3", culture), culture).ToString(culture);
    }
}
