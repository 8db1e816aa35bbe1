using MathNet.Numerics.LinearAlgebra;
using static Microsoft.ML.Pfso.Tests.ParticleFilterTests;

namespace Microsoft.ML.Pfso.Tests;

public class KalmanTests
{
    private static readonly Examples Rows =
        Simulated.Rows(Simulated.Weights(6, 1), 500, 1, isBinary: false, correlation: 0.8);
    private static readonly OptimizerOptions Options = new() { Temperature = 0.3, PriorStandardDeviation = 2 };
    private static readonly ParametricModel LinearWithoutGradient = new(ParametricModel.Linear.Evaluate);

    [Theory]
    [InlineData("KF")]
    [InlineData("EKF")]
    [InlineData("EKF by differences")]
    [InlineData("UKF")]
    public void KalmanPosteriorEqualsRidgeSolution(string method)
    {
        var filter = Feed(method switch
        {
            "KF" => Optimizer.KfIpm(new double[7], Options),
            "EKF" => Optimizer.EkfIpm(
                new ParametricModel(ParametricModel.Linear.Evaluate, (_, x, gradient) => x.CopyTo(gradient)),
                new double[7],
                Options),
            "EKF by differences" => Optimizer.EkfIpm(LinearWithoutGradient, new double[7], Options),
            _ => Optimizer.UkfIpm(LinearWithoutGradient, new double[7], Options),
        }, Rows);
        var (mean, covariance) = ClosedForm.Ridge(Rows, 0.3, 0.25);
        Close.Within(mean, filter.GetEstimate(), 1e-8);
        Close.Within(covariance.ToRowMajorArray(), filter.GetCovariance().Cast<double>(), 1e-8);
        Assert.Equal(Rows.Count, filter.Steps);
    }

    [Fact]
    public void CovarianceStaysPositiveDefiniteOverTenMillionRows()
    {
        const int Count = 10_000_000;
        var filter = Optimizer.KfIpm(new double[3], new() { Temperature = 1e-6, PriorStandardDeviation = 1e3 });
        var (random, x) = (new FastRandom(1), new double[] { 0, 0, 1 });
        for (var i = 0; i < Count; i++)
        {
            x[0] = random.NextDouble();
            x[1] = x[0] + (1e-4 * (random.NextDouble() - 0.5));
            filter.Step(x, x[0] + (2 * x[1]) + 3);
        }

        var covariance = Matrix<double>.Build.DenseOfArray(filter.GetCovariance());
        Assert.All(covariance.Evd().EigenValues, value => Assert.True(value.Real > 0));
        Close.Relative(1e-6 * 12 / (1e-8 * Count), covariance[1, 1], 0.01);
        Close.Within([1, 2, 3], filter.GetEstimate(), 1e-6);
    }

    [Fact]
    public void UnscentedStepHasTheExactMomentsOfASquare()
    {
        // For θ ~ N(1, 1), θ² has mean 2 and covariance 2 with θ. About the central point, its variance is 4 + 3.
        var filter = Optimizer.UkfIpm(new ParametricModel((theta, _) => theta[0] * theta[0]), [1]);
        filter.Step([], 6);
        Assert.Equal(1 + (2.0 / 8 * 4), filter.GetEstimate()[0], 1e-12);
        Assert.Equal(1 - (4.0 / 8), filter.GetCovariance()[0, 0], 1e-12);
    }

    [Fact]
    public void LinearIpmTakesTheClosedFormStep()
    {
        var ipm = Optimizer.Ipm(ParametricModel.Linear, [1, 0], Options);
        ipm.Step([1, 2], 5);
        Close.Within([1 + (4 * 1 * 4 / 20.3), 4 * 2 * 4 / 20.3], ipm.GetEstimate(), 1e-12);
        Assert.Throws<InvalidOperationException>(ipm.GetCovariance);
    }

    [Fact]
    public void NonlinearIpmFindsTheProximalPoint()
    {
        var ipm = Optimizer.Ipm(new ParametricModel((theta, x) => Math.Exp(theta[0] * x[0])), [0]);
        ipm.Step([2], 9);
        Assert.Equal(
            Enumerable.Range(0, 200_000).Select(k => k * 1e-5).MinBy(t => Math.Pow(9 - Math.Exp(2 * t), 2) + (t * t)),
            ipm.GetEstimate()[0],
            2e-5);
    }

    [Fact]
    public void AdalineOnAConstantIsTheRunningWeightedMean()
    {
        var adaline = Optimizer.Adaline(ParametricModel.Linear, [100]);
        adaline.Step([1], 2);
        adaline.Step([1], 10, weight: 3);
        adaline.Step([1], 1000, weight: 0);
        Assert.Equal(8, adaline.GetEstimate()[0], 1e-12);
    }

    [Fact]
    public void ARowWhereTheModelIsNaNIsCountedAndChangesNothing()
    {
        var model = new ParametricModel((theta, x) => theta[0] * Math.Sqrt(x[0]));
        Optimizer[] optimizers =
        [
            Optimizer.EkfIpm(model, [1]),
            Optimizer.UkfIpm(model, [1]),
            Optimizer.Ipm(model, [1]),
            Optimizer.Adaline(model, [1]),
        ];
        Assert.All(optimizers, optimizer =>
        {
            optimizer.Step([-1], 3);
            Assert.Equal((1, 1.0), (optimizer.IgnoredRows, optimizer.GetEstimate()[0]));
        });
    }

    [Fact]
    public void TheFiltersStayInsideTheModelsDomain()
    {
        var model = new ParametricModel((theta, _) => Math.Sqrt(theta[0]));
        var options = new OptimizerOptions { Temperature = 0.01, PriorStandardDeviation = 3 };
        Assert.All([Optimizer.EkfIpm(model, [1], options), Optimizer.UkfIpm(model, [1], options)], filter =>
        {
            for (var row = 0; row < 500; row++)
            {
                filter.Step([], 0.3);
            }

            Assert.Equal(0.09, filter.GetEstimate()[0], 0.005);
            Assert.Equal(0, filter.IgnoredRows);
        });
    }

    [Fact]
    public void BadInputIsRefusedByName()
    {
        Assert.Contains(
            "takes 2",
            Assert.Throws<ArgumentException>(() => Optimizer.KfIpm([0, 0]).Step([1], 1)).Message);
        Assert.Contains(
            "x[1]",
            Assert.Throws<ArgumentException>(() => Optimizer.KfIpm([0, 0]).Step([1, double.NaN], 1)).Message);
        Assert.Contains(
            "Temperature",
            Assert.Throws<ArgumentOutOfRangeException>(() => Optimizer.KfIpm([0], new() { Temperature = 0 })).Message);
        Assert.Contains(
            "+1 or -1",
            Assert.Throws<ArgumentException>(
                () => Optimizer.KsPfso(ParametricModel.Linear, Losses.Logistic, [0]).Step([1], 0)).Message);
    }
}
