using static Microsoft.ML.Pfso.Tests.CurveData;

namespace Microsoft.ML.Pfso.Tests;

public class CurveSearchTests
{
    [Theory]
    [InlineData(0, 0)]
    [InlineData(1e4, 300)]
    [InlineData(-1, -1)]
    [InlineData(1e-5, 1e-5)]
    public void PoorStartFindsTheExactCurve(double height, double rate)
    {
        var (x, y) = Sample(t => 5 * Math.Exp(-0.7 * t), 20, 0);

        var fit = CurveFit.LeastSquares(Decay, x, y, [height, rate]);

        AssertClose([5, 0.7], fit.Parameters, 1e-9);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void FrequencyIsFoundPastManyLocalMinima()
    {
        var (x, y) = Sample(t => 2 * Math.Sin(7 * t), 200, 0, to: 10);
        var options = new CurveFitOptions { LowerBounds = [0, 0], UpperBounds = [10, 30] };

        AssertClose(
            [2, 7],
            CurveFit.LeastSquares((p, t) => p[0] * Math.Sin(p[1] * t[0]), x, y, [1, 1], options).Parameters,
            1e-9);
    }

    [Fact]
    public void AGoodFitThatLeavesAPatternIsSearchedPast()
    {
        var (x, y) = Sample(t => (20 * Math.Exp(-0.7 * t)) + Math.Exp(-Math.Pow((t - 3.2) / 0.06, 2)), 300, 0.05);
        var fit = CurveFit.LeastSquares((p, t) => Decay(p, t) + (p[2] * Math.Exp(-Math.Pow((t[0] - p[3]) / p[4], 2))), x, y, [10, 1, 1, 2, 0.4]);
        Assert.Equal(3.2, fit.Parameters[3], 0.01);
    }

    [Fact]
    public void AWaveOfFourRowsIsNotTakenForNoise()
    {
        var (x, y) = Sample(t => (2 * t) + Math.Sin(15.5 * t), 100, 0.1, to: 10);
        var fit = CurveFit.LeastSquares((p, t) => (p[0] * t[0]) + (p[1] * Math.Sin((p[2] * t[0]) + p[3])), x, y, [1, 1, 10, 0]);
        Close.AtMost(0.15, fit.NoiseScale);
    }

    [Fact]
    public void ResidualsThatAreOnlyNoiseEndTheSearchEarly()
    {
        var (x, means) = Sample(t => 5 * Math.Exp(-0.7 * t), 400, 0);
        int Calls(Func<int, double> misfit)
        {
            var calls = 0;
            CurveFit.LeastSquares((p, t) => Decay(p, t) + (0 * calls++), x, [.. means.Select((mean, i) => mean + (0.05 * misfit(i)))], [1, 1]);
            return calls;
        }

        // A chirp has every frequency equally, as noise does.
        Close.AtMost(0.1 * Calls(i => Math.Sin(i / 10.0)), Calls(i => Math.Sin(i * i * Math.PI / 400)));
    }

    [Fact]
    public void StartWhereTheModelIsNaNRecovers()
    {
        var (x, y) = Sample(t => 3 * Math.Sqrt(t + 0.5), 20, 0);

        AssertClose(
            [3, -0.5],
            CurveFit.LeastSquares((p, t) => p[0] * Math.Sqrt(t[0] - p[1]), x, y, [1, 2]).Parameters,
            1e-9);
    }

    [Fact]
    public void MinimumOnTheEdgeOfANaNRegionIsReached()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 21, 0);

        var fit = CurveFit.LeastSquares((p, t) => p[1] > 1.5 ? double.NaN : Line(p, t), x, y, [0, 0]);

        AssertClose([2, 1.5], fit.Parameters, 1e-4);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void StepInTheModelIsLocated()
    {
        var (x, y) = Sample(t => t < 2.55 ? 1 : 3, 41, 0.05);

        var fit = CurveFit.LeastSquares((p, t) => t[0] < p[2] ? p[0] : p[1], x, y, [0, 1, 1]);

        AssertClose([y[..26].Average(), y[26..].Average()], fit.Parameters[..2], 1e-6);
        Assert.InRange(fit.Parameters[2], 2.5, 2.6);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void BoundsHoldInEveryCallAndGiveTheConstrainedMinimum()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 21, 0);
        var options = new CurveFitOptions { UpperBounds = [double.PositiveInfinity, 1.5] };

        var fit = CurveFit.LeastSquares(
            (p, t) => p[1] <= 1.5 ? Line(p, t) : throw new InvalidOperationException(),
            x,
            y,
            [0, 0],
            options);

        AssertClose([2, 1.5], fit.Parameters, 1e-7);
        Assert.True(fit.Converged);
    }

    [Fact]
    public void RowsBeyondTheSearchSampleCount()
    {
        var (x, y) = Sample(t => 1 + (2 * t), 5000, 1);
        var (intercept, slope) = MathNet.Numerics.Fit.Line([.. x.Select(row => row[0])], y);

        AssertClose([intercept, slope], CurveFit.LeastSquares(Line, x, y, [0, 0]).Parameters, 1e-7);
    }

    [Fact]
    public void InterchangeableTermsKeepTheOrderOfTheStart()
    {
        var (x, y) = Sample(t => (2 * Math.Exp(-3 * t)) + Math.Exp(-0.4 * t), 30, 0);

        var fit = CurveFit.LeastSquares((p, t) => Decay(p, t) + (p[2] * Math.Exp(-p[3] * t[0])), x, y, [1, 2, 1, 0.5]);

        AssertClose([2, 3, 1, 0.4], fit.Parameters, 1e-8);
    }

    [Fact]
    public void SameSeedGivesTheSameFit()
    {
        var (x, y) = Sample(t => 5 * Math.Exp(-0.7 * t), 20, 0.1);

        Assert.Equal(Fit(), Fit());

        double[] Fit() =>
            CurveFit.Minimize(Decay, x, y, [1, 1], Losses.Absolute, new CurveFitOptions { Seed = 7 }).Parameters;
    }

    [Fact]
    public void CostThatFallsForEverIsNotConverged()
    {
        var (x, y) = Sample(_ => 0, 5, 0);

        Assert.False(CurveFit.LeastSquares((p, _) => 1 / Math.Log(2 + Math.Abs(p[0])), x, y, [1]).Converged);
        Assert.False(CurveFit.Minimize(Constant, x, y, [1], Losses.Custom((s, _) => -s)).Converged);
    }

    [Fact]
    public void SaturatingCurveOnDataThatBendUpwardsIsNotConverged()
    {
        var (x, y) = Sample(t => t + (0.1 * t * t), 20, 0.01);
        var options = new CurveFitOptions { LowerBounds = [0, 0] };

        Assert.All(
            [Losses.Squared, Losses.Absolute],
            loss => Assert.False(
                CurveFit.Minimize((p, t) => p[0] * t[0] / (p[1] + t[0]), x, y, [1, 1], loss, options).Converged));
    }

    [Fact]
    public void CostThatIgnoresTheParametersIsNotConverged()
    {
        var (x, y) = Sample(t => t, 5, 0);

        Assert.False(CurveFit.LeastSquares((_, _) => 1, x, y, [1]).Converged);
        Assert.False(CurveFit.Minimize(Line, x, y, [1, 2], Losses.Custom((_, _) => 1)).Converged);
    }
}
