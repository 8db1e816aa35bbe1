using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Counts and amounts with known means, and the textbook fit of them.</summary>
internal static class Counts
{
    public static double[] Slopes { get; } = [0.5, -0.3, 0.2, 0];

    public static Loss LossFor(string kind) => kind switch
    {
        "Gamma" => Losses.Gamma,
        "Tweedie" => Losses.Tweedie(1.5),
        _ => Losses.Poisson,
    };

    public static double Mean(float[] x, double size) => size * Math.Exp(Simulated.Score(Slopes, x));

    /// <summary>Rows whose mean is the size where the features are 0.</summary>
    public static Examples Rows(string kind, double size, int count, int seed)
    {
        var random = new Random(seed);
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => Array.ConvertAll(new float[3], _ => (float)Normal.Sample(random, 0, 1)))];
        return new Examples(x, x.Select(row => (float)Draw(kind, Mean(row, size), size, random)), isBinary: false);
    }

    /// <summary>Rates, weighted by exposures of 1 to 20 units that are longer where slot 0 is high.</summary>
    public static Examples Rates(double eventsPerUnit, double unit, int count, int seed)
    {
        var (rows, random) = (Rows("Poisson", 1, count, seed), new Random(seed + 100));
        int[] units = [.. rows.X.Select(row => random.Next(1, row.GetItemOrDefault(0) > 0 ? 21 : 6))];
        float[] exposures = [.. units.Select(length => (float)(length * unit))];
        float[] rates = [.. units.Select((length, i) => (float)Events(length * Mean(rows.Row(i), eventsPerUnit), random) / exposures[i])];
        return rows with { Y = rates, Weights = exposures };
    }

    public static PoissonPfsoTrainer Trainer(PoissonPfsoTrainer.Options? options = null, int seed = 0) =>
        new MLContext(seed).Regression.Trainers.PoissonPfso(options ?? new());

    public static ITransformer Fit(Examples rows, PoissonPfsoTrainer.Options? options = null) =>
        Trainer((options ?? new()) with { ExampleWeightColumnName = rows.Weights is null ? null : "Weight" }).Fit(rows.View());

    /// <summary>Iteratively reweighted least squares. A row's weight is its exposure, whose log is an offset.</summary>
    public static (double[] Weights, double[] Errors, double[] Sandwich) Irls(Examples rows, double power)
    {
        double[][] x = [.. Enumerable.Range(0, rows.Count).Select(i => rows.Row(i).Select(value => (double)value).Append(1).ToArray())];
        var size = rows.Width + 1;
        var weights = new double[size];
        weights[^1] = Math.Log(rows.Y.Average(y => (double)y));
        while (true)
        {
            var (bread, meat, pull, pearson) = (new double[size, size], new double[size, size], new double[size], 0.0);
            for (var i = 0; i < rows.Count; i++)
            {
                double exposure = rows.Weights?[i] ?? 1;
                var mean = exposure * Math.Exp(System.Numerics.Tensors.TensorPrimitives.Dot<double>(x[i], weights));
                var (weight, residual) = (Math.Pow(mean, 2 - power), (rows.Y[i] * exposure / mean) - 1);
                pearson += weight * residual * residual / (rows.Count - size);
                for (var j = 0; j < size; j++)
                {
                    pull[j] += weight * residual * x[i][j];
                    for (var k = 0; k < size; k++)
                    {
                        bread[j, k] += weight * x[i][j] * x[i][k];
                        meat[j, k] += weight * weight * residual * residual * x[i][j] * x[i][k];
                    }
                }
            }

            var inverse = Matrix<double>.Build.DenseOfArray(bread).Inverse();
            var step = inverse * Vector<double>.Build.Dense(pull);
            weights = [.. weights.Zip(step, (a, b) => a + b)];
            if (!(step.L2Norm() > 1e-9))
            {
                var sandwich = inverse * Matrix<double>.Build.DenseOfArray(meat) * inverse;
                return (weights, [.. (pearson * inverse.Diagonal()).PointwiseSqrt()], [.. sandwich.Diagonal().PointwiseSqrt()]);
            }
        }
    }

    /// <summary>The furthest that a model's weight lies from the textbook's, in standard errors.</summary>
    public static double Gap(ITransformer model, (double[] Weights, double[] Errors, double[]) exact) =>
        model.Posterior().GetWeights().Select((weight, j) => Math.Abs(weight.Mean - exact.Weights[j]) / exact.Errors[j]).Max();

    private static double Draw(string kind, double mean, double size, Random random)
    {
        switch (kind)
        {
            case "Overdispersed":
                return Events(Gamma.Sample(random, 2, 2 / mean), random);
            case "Gamma":
                return Gamma.Sample(random, 3, 3 / mean);
            case "Tweedie":
                // At a power of 1.5 it is a Poisson number of exponential claims. Three rows in five have none.
                var rate = 0.5 * Math.Sqrt(mean / size);
                var claims = Events(rate, random);
                return claims == 0 ? 0 : Gamma.Sample(random, claims, rate / mean);
            default:
                return Events(mean, random);
        }
    }

    private static double Events(double mean, Random random) =>
        mean > 1e4 ? Math.Round(Normal.Sample(random, mean, Math.Sqrt(mean))) : Poisson.Sample(random, mean);
}
