using Microsoft.ML.Pfso;

namespace Paper;

/// <summary>What one method did in one trial.</summary>
/// <param name="Costs">The normalised cost on entering each of <see cref="Steps"/>, so that it is 1 at step 1, as in the paper's tables.</param>
/// <param name="CovarianceSizes">The sum of the covariance's absolute entries on leaving each of them.</param>
/// <param name="FinalRatio">The last estimate's cost over the batch optimum's.</param>
/// <param name="IgnoredRows">The rows that the method could not use, because the model had no value where it looked.</param>
internal sealed record Trajectory(double[] Costs, double[] CovarianceSizes, double FinalRatio, long IgnoredRows)
{
    /// <summary>The paper's steps, and twenty to a decade for the plots. A cost reads every row, so it is not taken at every step.</summary>
    public static int[] Steps { get; } =
        [.. Enumerable.Range(0, 70).Select(i => (int)Math.Round(Math.Pow(10, i / 20.0))).Union(Published.Steps).Order()];

    /// <summary>Whether the estimate was always where the model has a value.</summary>
    public bool IsDefined => double.IsFinite(Costs.Sum() + FinalRatio);

    /// <summary>The highest cost from step 1,000 on, over the lowest.</summary>
    public double LateSwing => LateCosts.Max() / LateCosts.Min();

    private double[] LateCosts => Costs[Array.IndexOf(Steps, 1000)..];

    public double CostAt(int step) => Costs[Array.IndexOf(Steps, step)];

    public static Trajectory Of(Method method, Trial trial, int particles)
    {
        var (model, loss) = method.HasParticles && trial.Curve == Curve.Sigmoid ? (ParametricModel.Linear, SigmoidLoss.Squared) : (trial.Curve.Model, Losses.Squared);
        var optimizer = method.Create(new Setup(model, loss, trial.Start, Trial.Temperature, particles, trial.Seed));
        var (costs, sizes) = (new double[Steps.Length], new double[Steps.Length]);
        for (var i = 0; i < Steps.Length; i++)
        {
            AdvanceTo(Steps[i] - 1);
            costs[i] = i == 0 ? 1 : trial.Cost(optimizer.GetEstimate()) / trial.StartCost;
            AdvanceTo(Steps[i]);
            sizes[i] = method.HasCovariance ? optimizer.GetCovariance().Cast<double>().Sum(Math.Abs) : double.NaN;
        }

        return new Trajectory(costs, sizes, trial.Cost(optimizer.GetEstimate()) / trial.LeastCost, optimizer.IgnoredRows);

        void AdvanceTo(int step)
        {
            while (optimizer.Steps < step)
            {
                var row = trial.Order[optimizer.Steps];
                optimizer.Step(trial.X[row], trial.Y[row]);
            }
        }
    }
}
