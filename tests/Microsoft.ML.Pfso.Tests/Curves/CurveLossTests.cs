using CsCheck;
using static Microsoft.ML.Pfso.Tests.CurveData;

namespace Microsoft.ML.Pfso.Tests;

public class CurveLossTests
{
    [Fact]
    public void QuantileOfAConstantIsTheOrderStatistic() =>
        Gen.Select(Gen.Int[-1000, 1000].Array[11], Gen.Int[1, 9]).Sample(
            (values, tenths) =>
            {
                var y = Array.ConvertAll(values, value => value / 10.0);
                var fit = CurveFit.Minimize(
                    Constant,
                    [.. y.Select(_ => Array.Empty<double>())],
                    y,
                    [1],
                    Losses.Quantile(tenths / 10.0));

                Assert.Equal(y.Order().ElementAt(tenths), fit.Parameters[0], 1e-5);
                Assert.True(fit.Converged);
            },
            iter: 30,
            threads: 1);

    [Fact]
    public void AbsoluteLineIsTheBestLineThroughTwoRows() =>
        Gen.Int.Sample(
            seed =>
            {
                var (x, y) = Sample(t => 1 + (2 * t), 15, 1, seed);
                var least = Enumerable.Range(0, 15)
                    .SelectMany(i => Enumerable.Range(0, i).Select(j => CostThrough(i, j)))
                    .Min();

                Assert.Equal(least, CurveFit.Minimize(Line, x, y, [0, 0], Losses.Absolute).Cost, 1e-7 * least);

                double CostThrough(int i, int j) =>
                    x.Select((row, k) =>
                        Math.Abs(y[i] + ((y[j] - y[i]) * (row[0] - x[i][0]) / (x[j][0] - x[i][0])) - y[k])).Sum();
            },
            iter: 10,
            threads: 1);

    [Theory]
    [InlineData(1000, 0)]
    [InlineData(1e-9, 0)]
    [InlineData(1, -1000)]
    public void ScalingOrShiftingALossKeepsTheFit(double factor, double shift)
    {
        var (x, y) = Sample(t => 5 * Math.Exp(-0.7 * t), 30, 0.1);

        var plain = CurveFit.Minimize(Decay, x, y, [100, 10], Losses.Absolute);
        var scaled = CurveFit.Minimize(
            Decay,
            x,
            y,
            [100, 10],
            Losses.Custom((s, label) => (factor * Math.Abs(s - label)) + shift));

        AssertClose(plain.Parameters, scaled.Parameters, 1e-7);
        AssertClose(plain.StandardErrors, scaled.StandardErrors, 1e-4);
        Assert.True(scaled.Converged);
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e6)]
    public void HuberIgnoresWildRowsInAnyUnits(double unit)
    {
        var (x, y) = Sample(t => 5 * unit * Math.Exp(-0.7 * t), 100, 0.05 * unit);
        double[] wild = [.. y.Select((value, i) => i % 10 == 5 ? value + (100 * unit) : value)];

        AssertClose([5 * unit, 0.7], CurveFit.Minimize(Decay, x, wild, [unit, 1], Losses.Huber).Parameters, 0.02);
    }

    [Fact]
    public void HuberIsLeastSquaresWhenNoResidualPassesTheCorner()
    {
        double[] y = [9, 9, 9.1, 10.5, 11, 11, 11.1];

        AssertClose(
            [y.Average()],
            CurveFit.Minimize(Constant, [.. y.Select(_ => new[] { 0.0 })], y, [1], Losses.Huber).Parameters,
            1e-5);
    }

    [Fact]
    public void HuberFitsDataWithoutNoise()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 9, 0);

        var fit = CurveFit.Minimize(Line, x, y, [0, 0], Losses.Huber);

        AssertClose([1, 2], fit.Parameters, 1e-9);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void PoissonRateIsTotalCountOverTotalExposure()
    {
        var poisson = Losses.Custom((s, label) => s - (label * Math.Log(s)));

        var fit = CurveFit.Minimize((p, t) => p[0] * t[0], [[1], [2], [3], [4]], [0, 7, 8, 15], [-1], poisson);

        AssertClose([3], fit.Parameters, 1e-5);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void CountingLossFindsTheLineThroughMostRows()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 30, 0.01);
        double[] wild = [.. y.Select((value, i) => i % 3 == 0 ? 40.0 - i : value)];

        var fit =
            CurveFit.Minimize(Line, x, wild, [1, 1], Losses.Custom((s, label) => Math.Abs(s - label) > 0.3 ? 1 : 0));

        Assert.Equal(10, fit.Cost);
    }

    [Fact]
    public void SinglePrecisionSpanLossMatchesLeastSquares()
    {
        var (x, y) = Sample(t => 5 * Math.Exp(-0.7 * t), 30, 0.1);
        var squared = Losses.CustomSpan((scores, labels, losses) =>
        {
            for (var i = 0; i < scores.Length; i++)
            {
                losses[i] = (scores[i] - labels[i]) * (scores[i] - labels[i]);
            }
        });

        AssertClose(
            CurveFit.LeastSquares(Decay, x, y, [1, 1]).Parameters,
            CurveFit.Minimize(Decay, x, y, [1, 1], squared).Parameters,
            1e-3);
    }
}
