using MathNet.Numerics.Statistics;

namespace Paper;

/// <summary>The paper's Figures 1 and 3: cost and covariance, step by step, on a synthetic model.</summary>
internal static class FitExperiment
{
    public const int Particles = 500;

    private static readonly Method[] Methods = [Method.Ipm, Method.Ekf, Method.Ukf, .. Method.ParticleFilters, Method.EkfAtHalfTemperature];

    public static void Introduce(Plan plan, Report report)
    {
        report.Heading("Synthetic settings");
        report.Paragraph($"As in the paper, K = {Trial.Rows:N0}, λ = {Trial.Temperature}, N = {Particles}, V₀ = I, and rows are drawn with replacement. Figures are means of {plan.Runs} runs, with the paper's in brackets. Where the paper is open:");
        report.List(
            $"The true θ is ({string.Join(", ", Curve.Sigmoid.Truth)}) for the sigmoid and ({string.Join(", ", Curve.Nonlinear.Truth)}) for the second model, whose inputs are standard normal too.",
            "θ₀ is uniform within √3 of the truth, so that its error has the variance V₀. Normalised cost depends on this, so compare its order and shape with the paper's, not its level.",
            "Each run has new rows, a new start and a new order, which all methods share.",
            "Particles are drawn from N(θ₀, V₀), as the algorithms say. The experiments put them all at θ₀, from where they could never move.",
            "ρ is 0.98, and RP-PFSO's perturbation is 0.1 posterior standard deviations. A particle whose cost is not finite gets weight 0.",
            "The paper's tables have a cost of 1 at k = 1, so the cost is taken before step k and the covariance after it.",
            "The batch optimum is MathNet's Levenberg-Marquardt fit to all rows, started at the truth.",
            "A row weighs exp(-f/λ) in a particle filter and exp(-f/2λ) in a Kalman filter, as printed. \"EKF-IPM, λ/2\" is a control without that difference.",
            "\"On demand\" is this library's default schedule at the same N and λ: it resamples and moves only when the effective sample size has halved.");
    }

    public static void Run(Trial[] trials, Screen screen, Report report)
    {
        var curve = trials[0].Curve;
        var jobs = (from method in Methods from trial in trials select (method, trial)).ToArray();
        var results = screen.Run(curve.Title, jobs, job => Trajectory.Of(job.method, job.trial, Particles));
        var runs = Methods.Zip(results.Chunk(trials.Length)).ToDictionary();
        var costs = Methods.ToDictionary(method => method, method => Mean(runs[method], run => run.Costs));
        var sizes = Methods.Where(method => method.HasCovariance).ToDictionary(method => method, method => Mean(runs[method], run => run.CovarianceSizes));

        report.Heading(curve.Title);
        report.Figure(curve.Image, $"{curve.Title}: cost and covariance at each step", PanelOf($"{curve.Title}: normalised cost", costs), PanelOf("Sum of the covariance's absolute entries", sizes));
        report.Paragraph("Normalised cost:");
        StepTable(costs, curve.PublishedCost, report);
        report.Paragraph("Sum of the covariance's absolute entries:");
        StepTable(sizes, curve.PublishedCovariance, report);
        RunSummary.Write(runs, report);
    }

    private static double[] Mean(Trajectory[] runs, Func<Trajectory, double[]> values) =>
        [.. Trajectory.Steps.Select((_, i) => runs.Where(run => run.IsDefined).Select(run => values(run)[i]).Mean())];

    private static Panel PanelOf(string title, Dictionary<Method, double[]> means) =>
        new(title, "Step k", Trajectory.Steps, [.. means.Where(pair => pair.Key != Method.EkfAtHalfTemperature).Select(pair => (pair.Key, pair.Value))]) { IsLogarithmic = true };

    private static void StepTable(Dictionary<Method, double[]> means, Dictionary<string, double[]> published, Report report) => report.Table(
        ["Method", .. Published.Steps.Select(step => $"k = {step}")],
        means.Select(pair => Published.Steps
            .Select((step, column) => Cell.Beside(pair.Value[Array.IndexOf(Trajectory.Steps, step)], published.GetValueOrDefault(pair.Key.Name)?[column]))
            .Prepend(pair.Key.Name)));
}
