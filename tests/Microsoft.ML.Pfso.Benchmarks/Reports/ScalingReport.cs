namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>How the time of Fit grows with the rows.</summary>
internal static class ScalingReport
{
    public static void Run()
    {
        var (ml, rows) = (new MLContext(0), FitReport.Generated(2_000_000));
        var views = Array.ConvertAll([20_000, 200_000, 2_000_000], count => Timings.Cached(ml, rows.Take(0, count)));
        Markdown.Header("Trainer", "20,000 rows (ms)", "200,000", "2,000,000", "First ratio", "Second ratio");
        foreach (var (name, trainer) in new (string, PfsoBinaryTrainer)[] { ("RbPfso", ml.BinaryClassification.Trainers.RbPfso()), ("KsPfso", ml.BinaryClassification.Trainers.KsPfso()) })
        {
            var times = Timings.InTurn([.. views.Select(view => new Action(() => trainer.Fit(view)))]);
            Markdown.Row([name, .. times.Select(Markdown.Time), $"{times[1] / times[0]:F1}", $"{times[2] / times[1]:F1}"]);
        }
    }
}
