using ScottPlot;

namespace Quickstart;

/// <summary>Draws each group's weights as dots with their intervals, on one scale.</summary>
internal static class WeightsPlot
{
    private const int MostColumns = 3;
    private const int PanelWidth = 520;
    private const int PanelHeight = 320;
    private const int LabelSize = 14;
    private const int DotSize = 8;
    private const int LongestName = 32;
    private const double Headroom = 1.05;

    private static readonly Color Blue = Color.FromHex("#2166ac");

    public static void Save(IReadOnlyList<WeightGroup> groups, string path)
    {
        var rows = (groups.Count + MostColumns - 1) / MostColumns;
        var columns = (groups.Count + rows - 1) / rows;
        var reach = groups.SelectMany(group => group.Weights).Max(weight => Math.Abs(weight.Mean) + weight.Margin);
        var figure = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns) };
        figure.AddPlots(groups.Count);
        foreach (var (panel, group) in groups.Index())
        {
            Draw(figure.GetPlot(panel), group, Headroom * reach);
        }

        figure.SavePng(path, columns * PanelWidth, rows * PanelHeight);
    }

    private static void Draw(Plot plot, WeightGroup group, double reach)
    {
        var ticks = new ScottPlot.TickGenerators.NumericManual();
        plot.Add.VerticalLine(0, width: 1, Colors.Gray);
        foreach (var (rank, weight) in group.Weights.Index())
        {
            var interval = plot.Add.Line(weight.Mean - weight.Margin, -rank, weight.Mean + weight.Margin, -rank);
            interval.Color = Blue;
            interval.LineWidth = 2;
            plot.Add.Marker(weight.Mean, -rank, MarkerShape.FilledCircle, DotSize, Blue);
            ticks.AddMajor(-rank, Shorten(weight.Name));
        }

        plot.Axes.Left.TickGenerator = ticks;
        plot.Axes.SetLimits(-reach, reach, -group.Weights.Count, 1);
        plot.Title(group.Title, LabelSize);
        plot.XLabel($"Weight per standard deviation, {Explanation.LevelName} interval", LabelSize);
        plot.Font.Automatic();
    }

    /// <summary>Cuts out the middle, since a category's name differs from its neighbours' at the end.</summary>
    private static string Shorten(string name) =>
        name.Length <= LongestName ? name : $"{name[..(LongestName / 2)]}…{name[^(LongestName / 2)..]}";
}
