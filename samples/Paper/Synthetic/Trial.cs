using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace Paper;

/// <summary>One run's simulated rows, start and order of rows, which all methods share.</summary>
internal sealed class Trial
{
    /// <summary>K.</summary>
    public const int Rows = 3000;

    /// <summary>λ, which is also the variance of the noise.</summary>
    public const double Temperature = 0.1;

    public Trial(Curve curve, int seed)
    {
        var random = new Random(seed);
        (Curve, Seed) = (curve, seed);
        X = [.. Enumerable.Range(0, Rows).Select(_ => curve.DrawInputs(random))];
        Y = [.. X.Select(x => Normal.Sample(random, curve.Model.Evaluate(curve.Truth, x), Math.Sqrt(Temperature)))];

        // This width gives the start's error a variance of 1, which is what the paper's V₀ = I says of it.
        Start = [.. curve.Truth.Select(value => value + ContinuousUniform.Sample(random, -Math.Sqrt(3), Math.Sqrt(3)))];
        Order = [.. Enumerable.Range(0, Rows).Select(_ => random.Next(Rows))];
        StartCost = Cost(Start);
        LeastCost = Cost(BatchOptimum());
    }

    public Curve Curve { get; }

    public int Seed { get; }

    public double[][] X { get; }

    public double[] Y { get; }

    public double[] Start { get; }

    /// <summary>The row to use at each step, drawn with replacement.</summary>
    public int[] Order { get; }

    public double StartCost { get; }

    /// <summary>The cost of the batch optimum.</summary>
    public double LeastCost { get; }

    public static Trial[] Simulate(Curve curve, int runs) => [.. Enumerable.Range(1, runs).Select(seed => new Trial(curve, seed))];

    /// <summary>The mean squared error over all rows (C). It is NaN where the model is undefined.</summary>
    public double Cost(double[] parameters)
    {
        var sum = 0.0;
        for (var row = 0; row < Rows; row++)
        {
            var residual = Y[row] - Curve.Model.Evaluate(parameters, X[row]);
            sum += residual * residual;
        }

        return sum / Rows;
    }

    // The truth is next to the optimum, so a local method will do, and it keeps the yardstick independent of this library.
    private double[] BatchOptimum()
    {
        var objective = ObjectiveFunction.NonlinearModel(Predict, CreateVector.Dense<double>(Rows), CreateVector.DenseOfArray(Y));
        return [.. new LevenbergMarquardtMinimizer(maximumIterations: 100).FindMinimum(objective, CreateVector.DenseOfArray(Curve.Truth)).MinimizingPoint];

        Vector<double> Predict(Vector<double> point, Vector<double> unused)
        {
            var parameters = point.ToArray();
            return CreateVector.Dense(Rows, row => Curve.Model.Evaluate(parameters, X[row]));
        }
    }
}
