using System.Diagnostics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using static System.FormattableString;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Prints how CurveFit and two MathNet minimisers do on NIST's 27 problems from the far start.</summary>
internal static class CurveReport
{
    private const int Repeats = 3;

    private static readonly (string Name, Func<NistProblem, double[]> Fit)[] _solvers =
    [
        ("CurveFit", problem => CurveFit.LeastSquares(problem.Model, problem.X, problem.Y, problem.FarStart).Parameters),
        ("Levenberg-Marquardt", LevenbergMarquardt),
        ("Nelder-Mead", NelderMead),
    ];

    public static void Run()
    {
        var folder = Repository.DataFolder ?? throw new DirectoryNotFoundException("Set PFSO_DATA to the folder that holds the nist folder.");
        Console.WriteLine($"| Problem |{string.Concat(_solvers.Select(solver => $" {solver.Name} | ms |"))}");
        Console.WriteLine($"| --- |{string.Concat(_solvers.Select(_ => " --- | ---: |"))}");

        var rows = new List<Outcome[]>();
        foreach (var name in NistModels.ByName.Keys)
        {
            var problem = NistProblem.Read(Path.Combine(folder, "nist", $"{name}.dat"));
            rows.Add([.. _solvers.Select(solver => Measure(solver.Fit, problem))]);
            PrintRow(name, rows[^1].Select(outcome => (outcome.Solved ? "solved" : "no", outcome.Milliseconds)));
        }

        PrintRow("Total", _solvers.Select((_, s) => ($"{rows.Count(row => row[s].Solved)} of {rows.Count}", rows.Sum(row => row[s].Milliseconds))));
    }

    private static void PrintRow(string name, IEnumerable<(string Verdict, double Milliseconds)> cells) =>
        Console.WriteLine($"| {name} |{string.Concat(cells.Select(cell => Invariant($" {cell.Verdict} | {cell.Milliseconds:N1} |")))}");

    // The quickest of a few runs leaves out compilation.
    private static Outcome Measure(Func<NistProblem, double[]> fit, NistProblem problem) =>
        Enumerable.Range(0, Repeats).Select(_ => RunOnce(fit, problem)).MinBy(outcome => outcome.Milliseconds);

    private static Outcome RunOnce(Func<NistProblem, double[]> fit, NistProblem problem)
    {
        var clock = Stopwatch.StartNew();
        var parameters = fit(problem);
        clock.Stop();
        return new(problem.IsSolvedBy(parameters), clock.Elapsed.TotalMilliseconds);
    }

    private static double[] LevenbergMarquardt(NistProblem problem)
    {
        var model = problem.Model;
        var objective = ObjectiveFunction.NonlinearModel(
            (scaled, _) =>
            {
                var parameters = Unscale(problem, scaled);
                return Vector<double>.Build.Dense(problem.Y.Length, row => model(parameters, problem.X[row]));
            },
            Vector<double>.Build.Dense(problem.Y.Length),
            Vector<double>.Build.DenseOfArray(problem.Y));
        var minimizer = new LevenbergMarquardtMinimizer(gradientTolerance: 1e-30, stepTolerance: 1e-15, functionTolerance: 1e-30, maximumIterations: 10_000);
        return Unscale(problem, minimizer.FindMinimum(objective, Ones(problem)).MinimizingPoint);
    }

    // A simplex can flatten before it arrives, so it is restarted from its best point for as long as that helps.
    private static double[] NelderMead(NistProblem problem)
    {
        var (best, least) = (Ones(problem), problem.SumOfSquaresAt(problem.FarStart));
        var before = double.PositiveInfinity;
        for (var restart = 0; restart < 20 && least < (1 - 1e-8) * before; restart++)
        {
            before = least;
            try
            {
                NelderMeadSimplex.Minimum(ObjectiveFunction.Value(RelativeCost), best, 0.05 * best, 1e-12, 20_000);
            }
            catch (MaximumIterationsException)
            {
                // The best point so far still counts.
            }
        }

        return Unscale(problem, best);

        double RelativeCost(Vector<double> scaled)
        {
            var cost = problem.SumOfSquaresAt(Unscale(problem, scaled));
            if (cost < least)
            {
                (best, least) = (scaled.Clone(), cost);
            }

            return double.IsFinite(cost) ? cost / before : 1e300;
        }
    }

    private static Vector<double> Ones(NistProblem problem) => Vector<double>.Build.Dense(problem.FarStart.Length, 1);

    // Both peers work in multiples of the start, which gives them the hint about scale that CurveFit takes from it.
    private static double[] Unscale(NistProblem problem, Vector<double> scaled) => [.. problem.FarStart.Select((start, j) => start * scaled[j])];

    private readonly record struct Outcome(bool Solved, double Milliseconds);
}
