namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>How the time of Fit grows with the rows.</summary>
internal static class ScalingReport
{
    public static void Run()
    {
        var (ml, rows) = (new MLContext(0), FitReport.Generated(2_000_000));
        var views = Array.ConvertAll([20_000, 200_000, 2_000_000], count => Timings.Cached(ml, rows.Take(0, count)));
        var catalog = ml.BinaryClassification.Trainers;
        (string, IEstimator<ITransformer>)[] trainers =
            [("RbPfso", catalog.RbPfso()), ("KsPfso", catalog.KsPfso()), ("GamPfso", catalog.GamPfso())];

        Markdown.Header("Trainer", "20,000 rows (ms)", "200,000", "2,000,000", "First ratio", "Second ratio");
        foreach (var (name, trainer) in trainers)
        {
            var times = Timings.InTurn(Array.ConvertAll(views, view => new Action(() => trainer.Fit(view))));
            string[] ratios = [$"{times[1] / times[0]:F1}", $"{times[2] / times[1]:F1}"];
            Markdown.Row([name, .. times.Select(Markdown.Time), .. ratios]);
        }
    }
}
