namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>90% prediction intervals on held-out rows, beside those of two quantile fits by the same trainer.</summary>
internal static class IntervalReport
{
    public static void Run()
    {
        Markdown.Header("Trainer", "Data", "Interval score over two quantile fits'", "Covered", "Least fifth", "Greatest fifth", "Lower ends below 0");
        foreach (var (trainer, set) in new[] { "RbPfso", "GamPfso" }.SelectMany(trainer => Intervals.Sets.Select(set => (trainer, set))))
        {
            var (name, folds) = ($"{trainer}Regression", HeldOut.FoldsOf(Intervals.InOwnUnits(set, DataSets.Load(set))));
            RowInterval[] ours = [.. folds.SelectMany(fold => Intervals.Of(Tests.Trainers.Fit(name, fold.Train).Posterior(), fold.Test))];
            var peer = folds.SelectMany(fold => Intervals.OfQuantileFits(name, fold.Train, fold.Test)).IntervalScore();
            double[] fifths = [.. ours.Fifths().Select(fifth => fifth.Coverage())];
            double[] shares = [ours.Coverage(), fifths.Min(), fifths.Max(), ours.Average(row => row.Lower < 0 ? 1 : 0)];
            Markdown.Row([trainer, set, $"{ours.IntervalScore() / peer:F2}", .. shares.Select(share => $"{share:F2}")]);
        }
    }
}
