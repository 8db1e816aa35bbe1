using MathNet.Numerics.Statistics;

namespace Paper;

/// <summary>The paper's Figure 4: error against the number of particles, on Pima.</summary>
internal static class PimaCountExperiment
{
    private const string Title = "Error against particle count on Pima";

    public static void Run(Sample pima, Plan plan, Screen screen, Report report)
    {
        var (methods, counts) = (Method.ParticleFilters, plan.PimaCounts);
        PaperLoss[] losses = [PaperLoss.LeastQuadratic, PaperLoss.Logistic];
        var jobs = (from seed in Enumerable.Range(1, plan.PimaRepeats)
                    from loss in losses
                    from method in methods
                    from count in counts
                    select (Contender: new OptimizerContender(method, loss, count), Folds: new Folds(pima, seed))).ToArray();
        var results = screen.Run(Title, jobs, job => Folds.ErrorRate([.. Enumerable.Range(0, Folds.Count).Select(fold => job.Folds.Test(job.Contender, fold))]));
        var errors = jobs.Zip(results).ToLookup(pair => pair.First.Contender, pair => pair.Second);
        double[][] Repeats(Method method, PaperLoss loss) => [.. counts.Select(count => errors[new OptimizerContender(method, loss, count)].ToArray())];
        Panel PanelOf(string title, PaperLoss loss) =>
            new(title, "Particles N", counts, [.. methods.Select(method => (method, Array.ConvertAll(Repeats(method, loss), Statistics.Mean)))]);

        report.Heading(Title);
        report.Figure("paper-pima-particles.png", Title, PanelOf("Pima: error with the least-quadratic loss", losses[0]), PanelOf("Pima: error with the logistic loss", losses[1]));
        report.Paragraph($"Mean and standard error of {plan.PimaRepeats} cross-validations, each with its own split. The paper has a plot for this, and no table.");
        report.Table(
            ["Method", "Loss", .. counts.Select(count => $"N = {count}")],
            from loss in losses
            from method in methods
            select (string[])[method.Name, Cell.Name(loss), .. Repeats(method, loss).Select(Cell.MeanAndError)]);
    }
}
