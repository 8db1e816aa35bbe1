using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using static Microsoft.ML.Pfso.Tests.CurveData;

namespace Microsoft.ML.Pfso.Tests;

public class CurveErrorTests
{
    [Fact]
    public void LineHasTheTextbookErrorsEvenWithASlopeOfZero()
    {
        var fit = CurveFit.LeastSquares(Line, [[-2], [-1], [0], [1], [2]], [4, 2, 3, 2, 4], [1, 1]);

        Assert.Equal(4, fit.Cost, 1e-12);
        AssertClose([Math.Sqrt(4.0 / 3 / 5), Math.Sqrt(4.0 / 3 / 10)], fit.StandardErrors, 1e-7);
    }

    [Fact]
    public void LargeOffsetKeepsTheErrors()
    {
        var (x, y) = Sample(t => 3 * Math.Exp(-Math.Pow(t - 2, 2)), 30, 0.05);

        var near = CurveFit.LeastSquares(Peak, x, y, [1, 1.5]);
        var far = CurveFit.LeastSquares(Peak, [.. x.Select(row => new[] { row[0] + 1e9 })], y, [1, 1e9 + 1.5]);

        AssertClose(near.StandardErrors, far.StandardErrors, 1e-4);
        Assert.True(far.Converged);

        static double Peak(double[] p, double[] t) => p[0] * Math.Exp(-Math.Pow(t[0] - p[1], 2));
    }

    [Fact]
    public void OnlyUndeterminedParametersHaveInfiniteErrors()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 20, 0.1);

        var line = CurveFit.LeastSquares(Line, x, y, [1, 1]);
        var padded = CurveFit.LeastSquares((p, t) => p[0] + (p[1] * p[2] * t[0]), x, y, [1, 1, 1, 1]);

        Assert.Equal(line.StandardErrors[0], padded.StandardErrors[0], 1e-8);
        Assert.All(padded.StandardErrors[1..], error => Assert.Equal(double.PositiveInfinity, error));
        Assert.True(padded.Converged);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void NoSpareRowsGiveInfiniteErrors(int rows)
    {
        var (x, y) = Sample(t => t, 5, 0.1, from: 1);

        Assert.All(
            [Losses.Squared, Losses.Absolute, Losses.Huber],
            loss => Assert.Equal(
                [double.PositiveInfinity, double.PositiveInfinity],
                CurveFit.Minimize(Line, x[..rows], y[..rows], [1, 1], loss).StandardErrors));
    }

    [Fact]
    public void MoreParametersThanRowsLeaveTheUsedOneAFiniteError()
    {
        var fit = CurveFit.Minimize(Constant, [[0], [0], [0]], [1, 2, 4], [1, 1, 1, 1], Losses.Huber);

        Assert.Equal([true, false, false, false], fit.StandardErrors.Select(double.IsFinite));
    }

    [Fact]
    public void FixedParameterHasNoErrorAndUsesNoDegreeOfFreedom()
    {
        var (x, y) = Sample(_ => 3, 20, 1);
        var options = new CurveFitOptions { LowerBounds = [-10, 0], UpperBounds = [10, 0] };

        var fit = CurveFit.LeastSquares(Line, x, y, [1, 0], options);

        AssertClose([y.Mean(), 0], fit.Parameters, 1e-8);
        AssertClose([y.StandardDeviation() / Math.Sqrt(20), 0], fit.StandardErrors, 1e-8);
    }

    [Theory]
    [InlineData("Absolute")]
    [InlineData("Quantile")]
    [InlineData("Huber")]
    [InlineData("Poisson")]
    public void ErrorsMatchTheSpreadOverRepeatedExperiments(string name)
    {
        var loss = name switch
        {
            "Absolute" => Losses.Absolute,
            "Quantile" => Losses.Quantile(0.8),
            "Huber" => Losses.Huber,
            _ => Losses.Custom((s, label) => s - (label * Math.Log(s))),
        };
        var random = new Random(1);
        var (x, means) = Sample(t => 10 + (10 * t), 60, 0);

        var fits = Enumerable.Range(0, 60)
            .Select(_ => Array.ConvertAll(
                means,
                mean => name == "Poisson"
                    ? Poisson.Sample(random, mean)
                    : Normal.Sample(random, mean, Math.Sqrt(mean))))
            .Select(y => CurveFit.Minimize(Line, x, y, [5, 5], loss))
            .ToArray();

        // Sixty experiments measure the spread itself only to about 9%.
        Assert.All([0, 1], j => Assert.InRange(
            fits.Select(fit => fit.StandardErrors[j]).Median()
                / fits.Select(fit => fit.Parameters[j]).StandardDeviation(),
            0.7,
            1.4));
    }
}
