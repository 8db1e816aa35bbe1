namespace Paper;

/// <summary>The paper's Figure 2: cost against the number of particles, on the sigmoid.</summary>
internal static class SigmoidCountExperiment
{
    private const string Title = "Cost against particle count";

    public static void Run(Trial[] trials, Plan plan, Screen screen, Report report)
    {
        var (methods, counts) = (Method.ParticleFilters, plan.SigmoidCounts);
        var jobs = (from trial in trials from method in methods from count in counts select (method, count, trial)).ToArray();
        var results = screen.Run(Title, jobs, job => Trajectory.Of(job.method, job.trial, job.count));
        var runs = jobs.Zip(results).ToLookup(pair => (pair.First.method, pair.First.count), pair => pair.Second);
        double[] Means(Method method, Func<Trajectory, double> value) => [.. counts.Select(count => runs[(method, count)].Average(value))];
        double[] Lowest(Method method) => Means(method, run => run.Costs.Min());
        int Wins(int count) => runs[(Method.Rp, count)].Zip(runs[(Method.Ks, count)]).Count(pair => pair.First.FinalRatio < pair.Second.FinalRatio);

        report.Heading(Title);
        report.Figure(
            "paper-sigmoid-particles.png",
            Title,
            new Panel("Sigmoid fit: lowest normalised cost", "Particles N", counts, [.. methods.Select(method => (method, Lowest(method)))]),
            new Panel("Final cost above the batch optimum's (%)", "Particles N", counts, [.. methods.Select(method => (method, Means(method, run => 100 * (run.FinalRatio - 1))))]) { IsLogarithmic = true });

        string[] header = ["Method", .. counts.Select(count => $"N = {count}")];
        report.Paragraph("The paper's \"achieved minimum cost\" on the sigmoid, read as the lowest normalised cost of a run:");
        report.Table(header, methods.Select(method => Lowest(method)
            .Select((cost, column) => Cell.Beside(cost, Published.CostByParticleCount.GetValueOrDefault(method.Name)?[Array.IndexOf(Published.ParticleCounts, counts[column])]))
            .Prepend(method.Name)));
        report.Paragraph("Final cost over the batch optimum's:");
        report.Table(header, methods
            .Select(method => Means(method, run => run.FinalRatio).Select(Cell.Ratio).Prepend(method.Name))
            .Append(counts.Select(count => $"{Wins(count)} of {trials.Length}").Prepend("Runs where RP-PFSO ends below KS-PFSO")));
    }
}
