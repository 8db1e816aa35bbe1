using MathNet.Numerics.Distributions;
using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Losses whose score is the log of the label's mean, at any size of label.</summary>
public class LinkTests
{
    private static readonly Loss PoissonLoss = Losses.Custom((s, y) => Math.Exp(s) - (y * s), "MyPoisson");
    private static readonly Loss GammaLoss = Losses.Custom((s, y) => (y * Math.Exp(-s)) + s, "MyGamma");
    private static readonly Loss TweedieLoss =
        Losses.Custom((s, y) => (2 * y * Math.Exp(-s / 2)) + (2 * Math.Exp(s / 2)), "MyTweedie");

    [Fact]
    public void AFirstFitOnNoClaimsCanBeSavedAndUpdated()
    {
        var rows = Values(3020, 1, (random, i) => ([random.Gauss()], i < 20 || i % 2 == 0 ? 0 : 10));
        var trainer = Trainers.Create("RbPfsoRegression", TweedieLoss);
        var updated = trainer.Update(rows.Take(20, 3000), trainer.Fit(rows.Take(0, 20).View()).Reloaded().Posterior());
        Assert.Equal(Math.Log(5), updated.Weights()[1], 0.1);
    }

    public static TheoryData<string> AllRoutes { get; } =
        ["RbPfso", "RbPfsoDiagonal", "KsPfso", "RpPfso", "Shards", "Updates"];

    [Theory]
    [MemberData(nameof(AllRoutes))]
    public void CountsOfAnySizeGiveTheirSlopeAndItsError(string route) => Assert.All([3, 3e3, 1e6, 1e9], mean =>
    {
        var model = Fit(route, Counts(1500, mean, seed: (int)Math.Log(mean)), PoissonLoss);

        // The information about the slope is the sum of the means, as x has variance 1 under their tilt too.
        var error = 1 / Math.Sqrt(1500 * mean * Math.Exp(0.125));
        Close.Within([0.5, Math.Log(mean)], model.Weights(), (5 * error) + 2e-5);
        Close.Relative(error, model.Posterior().GetWeights()[0].StandardError, 0.3);
        AssertSettled(model);
    });

    [Theory]
    [MemberData(nameof(AllRoutes))]
    public void AmountsInAnyUnitsGiveTheirSlope(string route) => Assert.All([1e-6, 1, 3e5, 1e9], unit =>
    {
        var rows = Values(1500, 1, (random, _) =>
        {
            var x = random.Gauss();
            return ([x], unit * Math.Exp(0.5 * x) * Gamma.Sample(random, 8, 8));
        });

        Assert.All([GammaLoss, PoissonLoss], loss =>
            Close.Within([0.5, Math.Log(unit)], Fit(route, rows, loss).Weights(), 0.04));
    });

    [Theory]
    [InlineData(3)]
    [InlineData(3e3)]
    [InlineData(1e9)]
    public void ALossInSinglePrecisionGivesTheSameSlope(double mean)
    {
        var span = Losses.CustomSpan((scores, labels, losses) =>
        {
            for (var i = 0; i < scores.Length; i++)
            {
                losses[i] = MathF.Exp(scores[i]) - (labels[i] * scores[i]);
            }
        });

        var rows = Counts(3000, mean, 1);
        var expected = Fit("RbPfso", rows, PoissonLoss).Weights();
        var stock = new ML.Trainers.PoissonLoss().AsLoss();
        Assert.All([span, stock], loss => Close.Within(expected, Fit("RbPfso", rows, loss).Weights(), 0.002));
    }

    [Theory]
    [InlineData("RbPfso", 200_000, 0.001)]
    [InlineData("RbPfso", 5000, 0.01)]
    [InlineData("KsPfso", 10_000, 0.01)]
    [InlineData("Shards", 60_000, 0.002)]
    [InlineData("Updates", 60_000, 0.002)]
    public void RareCountsFitAsStockPoissonDoes(string route, int count, double mean)
    {
        var rows = Counts(count, mean, count);
        var trainers = new MLContext(0).Regression.Trainers;
        var stock = trainers.LbfgsPoissonRegression(l1Regularization: 0, l2Regularization: 0).Fit(rows.View());
        var model = Fit(route, rows, PoissonLoss);
        Close.Within(stock.Weights(), model.Weights(), 0.75 / Math.Sqrt(count * mean));
        AssertSettled(model);
    }

    [Theory]
    [InlineData("RbPfso", 1e-3)]
    [InlineData("RbPfso", 1e5)]
    [InlineData("RpPfso", 1e3)]
    [InlineData("Shards", 1e3)]
    [InlineData("Updates", 1e3)]
    public void ClaimsThatAreMostlyZeroFitTweedie(string route, double unit)
    {
        var rows = Values(20_000, 2, (random, _) =>
        {
            var x = random.Gauss();
            var claims = Poisson.Sample(random, 0.05 * Math.Exp(0.25 * x));
            return ([x], claims == 0 ? 0 : unit * Math.Exp(0.25 * x) * Gamma.Sample(random, claims, 1));
        });

        Close.Within([0.5, Math.Log(0.05 * unit)], Fit(route, rows, TweedieLoss).Weights(), 0.15);
    }

    [Fact]
    public void ALinkThatIsNotConvexNeedsNoStandIn()
    {
        var model = Fit("RbPfso", Counts(2000, 400, 1), Losses.Custom((s, y) => Math.Pow(Math.Exp(s) - y, 2)));
        Close.Within([0.5, Math.Log(400)], model.Weights(), 0.02);
    }

    [Fact]
    public void CountsThatAreAllZeroGiveASmallMeanThatLaterCountsOverrule()
    {
        var first = Fit("RbPfso", Counts(500, 1e-9, 1), PoissonLoss);
        Assert.InRange(Math.Exp(first.Weights()[1]), 0, 1.0 / 500);

        // The zeros are a tenth of all the rows.
        var updated = Trainers.Create("RbPfsoRegression", PoissonLoss).Update(Counts(4500, 3, 2), first.Posterior());
        Close.Within([0.5, Math.Log(0.9 * 3)], updated.Weights(), 0.15);
    }

    [Fact]
    public void PredictionIntervalsAreRefusedByNameAndTheScoresDoubtIsNot()
    {
        var model = Fit("RbPfso", Counts(1000, 55, 1), PoissonLoss).Reloaded();
        var ofPredict = Assert.Throws<InvalidOperationException>(() => model.Posterior().Predict([0f]));
        var ofColumns = Assert.Throws<InvalidOperationException>(() => new MLContext().Model.AddUncertainty(model));
        Assert.Contains("MyPoisson", ofPredict.Message);
        Assert.Contains("MyPoisson", ofColumns.Message);

        var deviation = Math.Sqrt(1.25 / (55_000 * Math.Exp(0.125)));
        Close.Relative(deviation, model.Posterior().ScoreStandardDeviation([0f]), 0.15);
    }

    private static Examples Counts(int count, double mean, int seed) => Values(count, seed, (random, _) =>
    {
        var x = (float)random.Gauss();
        var own = mean * Math.Exp(0.5 * x);
        return ([x], own < 1e4 ? Poisson.Sample(random, own) : Math.Round(own + (Math.Sqrt(own) * random.Gauss())));
    });
}
