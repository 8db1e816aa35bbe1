using ScottPlot;

namespace Recipes;

/// <summary>A policy's mean regret after each visit.</summary>
internal sealed record RegretCurve(string Policy, double[] Regrets);

/// <summary>Draws a panel of regret curves for each bandit, side by side.</summary>
internal static class RegretPlot
{
    private const int PanelWidth = 560;
    private const int PanelHeight = 420;

    public static void Save(string path, IReadOnlyList<(Bandit Bandit, RegretCurve[] Curves)> panels)
    {
        var figure = new Multiplot();
        figure.AddPlots(panels.Count);
        figure.Layout = new ScottPlot.MultiplotLayouts.Columns();
        foreach (var (index, (bandit, curves)) in panels.Index())
        {
            Draw(figure.GetPlot(index), bandit, curves);
        }

        figure.SavePng(path, panels.Count * PanelWidth, PanelHeight);
        Console.WriteLine($"Saved {path}");
    }

    private static void Draw(Plot plot, Bandit bandit, RegretCurve[] curves)
    {
        foreach (var (policy, regrets) in curves)
        {
            var line = plot.Add.Signal(regrets);
            line.LineWidth = 2;
            line.LegendText = policy;
        }

        plot.Title(bandit.Title);
        plot.XLabel("Visits");
        plot.YLabel($"Cumulative regret ({bandit.RewardName})");
        plot.ShowLegend(Alignment.UpperLeft);
    }
}
