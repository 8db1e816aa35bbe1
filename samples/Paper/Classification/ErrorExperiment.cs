namespace Paper;

/// <summary>The paper's table of error rates: every method and loss on the six data sets.</summary>
internal static class ErrorExperiment
{
    public static void Run(IReadOnlyDictionary<Benchmark, Sample> data, Plan plan, Screen screen, Report report)
    {
        Method[] baselines = [Method.Adaline, Method.Ipm, Method.Ekf, Method.Ukf];
        Method[] filters = [Method.Ks, Method.Rp];
        Contender[] Each(Method[] methods, params PaperLoss[] losses) =>
            [.. from method in methods from loss in losses select new OptimizerContender(method, loss, plan.Particles)];
        Contender[] printed = [.. Each(baselines, PaperLoss.LeastQuadratic), .. Each(filters, PaperLoss.LeastQuadratic, PaperLoss.Logistic)];
        var literal = Each([.. baselines, .. filters], PaperLoss.Literal);
        var errors = Benchmark.All.Where(data.ContainsKey).ToDictionary(
            set => set, set => Measure(set, data[set], [.. printed, .. literal, .. TrainerContender.All], plan, screen));

        Introduce(data, plan, report);
        report.Heading("Error with the paper's settings");
        Table(printed, errors, plan, report);
        report.Heading("Error with the literal least-quadratic loss");
        report.Paragraph("Targets are -1 and +1, as printed. The sigmoid cannot reach -1, so a false positive costs up to 4 and a false negative only 1. "
            + $"Always answering \"negative\" gives {string.Join(", ", errors.Keys.Select(set => $"{(double)set.Positives / set.Rows:F4} on {set.Name}"))}.");
        Table(literal, errors, plan, report);
        report.Heading("Error with this library's defaults");
        report.Paragraph("These are the ML.NET trainers on raw features and the same folds. Adaline and KF-IPM fit the score itself by least squares. "
            + "KF-IPM is set beside the paper's EKF-IPM. RB-PFSO, the Rao-Blackwellised filter, has no row in the paper.");
        Table(TrainerContender.All, errors, plan, report);
    }

    private static Dictionary<Contender, double> Measure(Benchmark set, Sample sample, Contender[] contenders, Plan plan, Screen screen)
    {
        var folds = new Folds(sample, seed: 1);
        var jobs = (from contender in contenders
                    let effort = plan.EffortFor(set, contender)
                    from fold in Enumerable.Range(0, effort.Folds)
                    orderby fold
                    select (contender, fold, effort.MostSteps)).ToArray();
        var results = screen.Run($"Error on {set.Name}", jobs, job => folds.Test(job.contender, job.fold, job.MostSteps));
        return jobs.Zip(results).GroupBy(pair => pair.First.contender, pair => pair.Second).ToDictionary(group => group.Key, Folds.ErrorRate);
    }

    private static void Introduce(IReadOnlyDictionary<Benchmark, Sample> data, Plan plan, Report report)
    {
        report.Heading("Classification settings");
        report.Paragraph($"Figures are 10-fold error rates, with the paper's in brackets. λ = {OptimizerContender.Temperature}, N = {plan.Particles:N0} and V₀ = I. "
            + "Iris is virginica against the other two species. Where the paper is open:");
        report.List(
            "Features are standardised on the training rows, and θ₀ = 0. ρ is 0.98, and the perturbation is 0.1 posterior standard deviations.",
            "A fit draws as many rows as the training set has, with replacement. All methods share the draws and one shuffled, unstratified split.",
            "The least-quadratic loss (LQ) compares the sigmoid with targets of 0 and 1. The printed form, with -1 and +1, has its own table.",
            "The positive class is death in Haberman, skin in Skin, and label 1 in HTRU2, Banknote and Pima.",
            "Adaline descends half the LQ loss. Its rate 1/k is capped so that a step cannot overshoot its own row.");
        if (Benchmark.All.Where(set => !data.ContainsKey(set)).Select(set => set.Name).ToArray() is [_, ..] missing)
        {
            report.Paragraph($"Left out, for want of a file: {string.Join(", ", missing)}.");
        }
    }

    private static void Table(IReadOnlyList<Contender> contenders, Dictionary<Benchmark, Dictionary<Contender, double>> errors, Plan plan, Report report)
    {
        string CellOf(Contender contender, Benchmark set) =>
            Cell.Error(errors[set][contender], PublishedError(contender, set)) + (plan.EffortFor(set, contender) == Effort.Whole ? "" : " †");
        report.Table(
            ["Method", "Loss", .. errors.Keys.Select(set => set.Name)],
            contenders.Select(contender => (string[])[contender.Name, Cell.Name(contender.Loss), .. errors.Keys.Select(set => CellOf(contender, set))]));

        var thinned = (from set in errors.Keys
                       from contender in contenders
                       let effort = plan.EffortFor(set, contender)
                       where effort != Effort.Whole
                       select $"{(contender.MovesAtEveryRow ? "KS-PFSO and RP-PFSO on " : "")}{set.Name}: {effort}.").Distinct().ToArray();
        if (thinned.Length > 0)
        {
            report.Paragraph($"† Thinned to save time. {string.Join(" ", thinned)}");
        }
    }

    private static double? PublishedError(Contender contender, Benchmark set) =>
        (contender.Loss == PaperLoss.Logistic ? Published.LogisticError : Published.LeastQuadraticError)
            .GetValueOrDefault(contender.Name == "KF-IPM" ? Method.Ekf.Name : contender.Name)?[Array.IndexOf(Benchmark.All, set)];
}
