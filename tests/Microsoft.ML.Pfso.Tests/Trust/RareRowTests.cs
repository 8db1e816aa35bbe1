using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>What only a few rows show, and a sample of them would miss.</summary>
public class RareRowTests
{
    [Theory]
    [InlineData("RbPfso", 200_000, 1e5, 5)]
    [InlineData("RbPfso", 40_000, 1e-4, 3)]
    [InlineData("RbPfso", 40_000, 1e12, 3)]
    [InlineData("RbPfsoDiagonal", 40_000, 1e5, 1)]
    [InlineData("KsPfso", 100_000, 1e5, 1)]
    [InlineData("KfIpm", 100_000, 1e5, 2)]
    [InlineData("Shards", 100_000, 1e5, 1)]
    [InlineData("Updates", 100_000, 1e5, 2)]
    public void AFewHugeLabelsAmongZerosGiveTheirFlagItsMean(string route, int count, double size, int seeds)
    {
        var rows = Values(count, 0, (random, i) =>
        {
            var flag = i % 100 == 0 ? 1 : 0;
            return ([flag, random.Gauss()], i % 10_000 == 0 ? size : 0);
        });

        Assert.All(Enumerable.Range(0, seeds), seed =>
        {
            var model = Fit(route, rows, seed: seed);

            // The standard error is a third of the weight, and particles lag each huge label by up to about that.
            Close.Relative(size / 100, model.Weights()[0], route == "KsPfso" ? 0.5 : 0.03);
            AssertSettled(model);
        });
    }

    [Theory]
    [InlineData("RbPfso", 100_000, 1000, 4)]
    [InlineData("RbPfso", 30_000, 1e-3, 2)]
    [InlineData("KfIpm", 50_000, 1000, 1)]
    [InlineData("Shards", 50_000, 1000, 1)]
    [InlineData("Updates", 50_000, 1e7, 1)]
    public void SkewedClaimsGetTheErrorsOfLeastSquares(string route, int count, double unit, int seeds)
    {
        var rows = Values(count, 1, (random, _) =>
        {
            var x = random.Gauss();
            var hasClaim = random.NextDouble() < 0.02;
            return ([x], hasClaim ? unit * Math.Exp((0.2 * x) + (2 * random.Gauss())) : 0);
        });

        var (mean, errors) = ClosedForm.LeastSquares(rows);
        Assert.All(Enumerable.Range(0, seeds), seed =>
        {
            var slope = Fit(route, rows, seed: seed).Posterior().GetWeights()[0];
            Close.Relative(errors[0], slope.StandardError, 0.02);
            Assert.Equal(mean[0], slope.Mean, 0.05 * errors[0]);
        });
    }

    [Theory]
    [InlineData("RbPfso", 200_000, -3, 3, 4)]
    [InlineData("RbPfso", 100_000, -6, 3, 2)]
    [InlineData("RbPfso", 60_000, -2, 40, 2)]
    [InlineData("RbPfsoDiagonal", 50_000, -3, 3, 1)]
    [InlineData("KsPfso", 100_000, -3, 3, 1)]
    [InlineData("RpPfso", 50_000, -3, 3, 1)]
    [InlineData("Shards", 100_000, -3, 3, 1)]
    [InlineData("Updates", 100_000, -3, 3, 2)]
    public void ARareFlagAmongWeakFeaturesIsBelieved(string route, int count, double bias, int weak, int seeds)
    {
        var rows = Classes(count, 1, (random, i) =>
        {
            double[] x = [i < 30 ? 1 : 0, .. Enumerable.Range(0, weak).Select(_ => random.Gauss())];
            return (x, i switch { < 27 => 1, < 30 => 0, _ => Sigmoid(bias + (0.1 * (x[1] - x[2] + x[3]))) });
        });

        Assert.All(Enumerable.Range(0, seeds), seed =>
        {
            var model = Fit(route, rows, seed: seed);
            var flagged = model.Posterior().Predict([1, .. new float[weak]]);
            Assert.InRange(Sigmoid(flagged.Score), 0.8, 0.93);
            Assert.InRange(0.87, flagged.Lower, flagged.Upper);
            AssertSettled(model);
        });
    }

    [Fact]
    public void APlaceholderInARareColumnDoesNotHideIt()
    {
        var rows = Values(20_000, 1, (random, i) =>
        {
            var flag = i switch { 0 => 999_999, < 40 => 1, _ => 0 };
            var effect = i is > 0 and < 40 ? 5 : 0;
            return ([flag], effect + random.Gauss());
        });

        var model = Fit("RbPfso", rows);
        Assert.Equal(5, model.Weights()[0], 0.5);
        Assert.Equal(1, model.Summary().RowsDiscounted);
    }
}
