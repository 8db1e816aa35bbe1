using MathNet.Numerics.Statistics;

namespace Paper;

/// <summary>How a fit's runs are spread. One failed run can decide a mean, so the paper's claims are also judged on this.</summary>
internal static class RunSummary
{
    private static readonly int[] EarlySteps = [4, 7, 10];

    public static void Write(Dictionary<Method, Trajectory[]> runs, Report report)
    {
        report.Paragraph("Final cost over the batch optimum's (mean, median, worst), and how the runs differ. "
            + "The late swing is a run's highest cost from step 1,000 on over its lowest, as a median. A stalled run could not use most of its rows, because the model had no value where the method looked.");
        report.Table(
            ["Method", "Mean", "Median", "Worst", "Runs within 2%", "Late swing", "Runs stalled", $"Runs ahead of EKF-IPM at k = {string.Join(", ", EarlySteps)}"],
            runs.Select(pair => Row(pair.Key, pair.Value, runs[Method.Ekf])));

        var lost = runs.Where(pair => pair.Value.Any(run => !run.IsDefined)).Select(pair => $"{pair.Value.Count(run => !run.IsDefined)} of {pair.Key.Name}").ToArray();
        if (lost.Length > 0)
        {
            report.Paragraph($"Runs whose estimate itself left the model's domain have no cost, and are left out of the means, medians and plots: {string.Join("; ", lost)}.");
        }
    }

    private static string[] Row(Method method, Trajectory[] runs, Trajectory[] kalmanRuns)
    {
        var defined = runs.Where(run => run.IsDefined).ToArray();
        var ratios = Array.ConvertAll(defined, run => run.FinalRatio);
        var leads = EarlySteps.Select(step => runs.Zip(kalmanRuns).Count(pair => pair.First.CostAt(step) < pair.Second.CostAt(step)));
        return
        [
            method.Name, Cell.Ratio(ratios.Mean()), Cell.Ratio(ratios.Median()), Cell.Ratio(ratios.Maximum()), $"{ratios.Count(ratio => ratio <= 1.02)}",
            Cell.Ratio(defined.Select(run => run.LateSwing).Median()), $"{runs.Count(run => run.IgnoredRows > Trial.Rows / 2)}", method == Method.Ekf ? "" : string.Join(", ", leads),
        ];
    }
}
