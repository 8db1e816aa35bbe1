using MathNet.Numerics.Distributions;
using Microsoft.ML.Pfso;

namespace Paper;

/// <summary>One of the paper's two synthetic models, and the figures that it prints for it.</summary>
internal sealed record Curve
{
    public static Curve Sigmoid { get; } = new()
    {
        Title = "Sigmoid fit",
        Image = "paper-sigmoid.png",
        Model = ParametricModel.Sigmoid,
        Truth = [1, 2],
        DrawInputs = random => [1, Normal.Sample(random, 0, 1)],
        PublishedCost = Published.SigmoidCost,
        PublishedCovariance = Published.SigmoidCovariance,
    };

    public static Curve Nonlinear { get; } = new()
    {
        Title = "Highly nonlinear fit",
        Image = "paper-nonlinear.png",
        Model = new ParametricModel(SecondModel),
        Truth = [2, 2, 2, 2],
        DrawInputs = random => [.. Normal.Samples(random, 0, 1).Take(4)],
        PublishedCost = Published.NonlinearCost,
        PublishedCovariance = Published.NonlinearCovariance,
    };

    public required string Title { get; init; }

    public required string Image { get; init; }

    public required ParametricModel Model { get; init; }

    public required double[] Truth { get; init; }

    public required Func<Random, double[]> DrawInputs { get; init; }

    public required Dictionary<string, double[]> PublishedCost { get; init; }

    public required Dictionary<string, double[]> PublishedCovariance { get; init; }

    private static double SecondModel(ReadOnlySpan<double> p, ReadOnlySpan<double> x)
    {
        var root = Math.Sqrt(1 + ((p[1] + (p[2] * p[2])) * p[3] / (p[0] * p[0])));
        return (p[0] / x[0] * (root - x[1])) + ((p[0] + (x[2] * p[3])) * Math.Exp(x[3] + Math.Sin(p[2])));
    }
}
