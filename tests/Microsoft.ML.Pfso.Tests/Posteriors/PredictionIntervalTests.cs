using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Intervals that follow each row's spread, and the shape of the residuals.</summary>
public class PredictionIntervalTests
{
    private const string Linear = "RbPfsoRegression";

    [SkippableTheory]
    [InlineData("RbPfso", "check_times")]
    [InlineData("RbPfso", "bike")]
    [InlineData("RbPfso", "houses")]
    [InlineData("RbPfso", "cars")]
    [InlineData("RbPfso", "wages")]
    [InlineData("GamPfso", "houses")]
    [InlineData("GamPfso", "cars")]
    public void EachFifthOfARealTableIsCovered(string trainer, string set)
    {
        var rows = Intervals.InOwnUnits(set, RealData.Load(set));
        RowInterval[] found = [.. rows.Folds(5, 0).SelectMany(fold => Intervals.Of(Routes.Fit(trainer, fold.Train).Posterior(), fold.Test))];
        Assert.All(found.Fifths(), fifth => Assert.Equal(0.9, fifth.Coverage(), 0.05 + (2 * Math.Sqrt(0.09 / fifth.Length))));
        Close.AtMost(0.02, found.Average(row => row.Lower < 0 ? 1 : 0));
    }

    [SkippableFact]
    public void CheckTimesScoreAsWellAsTwoQuantileFits()
    {
        var (train, test) = RealData.Load("check_times").Folds(3, 0).First();
        Close.AtMost(1.05 * Intervals.OfQuantileFits(Linear, train, test).IntervalScore(), Intervals.Of(Trainers.Fit(Linear, train).Posterior(), test).IntervalScore());
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonal")]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    [InlineData("KfIpm")]
    [InlineData("GamPfso")]
    [InlineData("Shards")]
    [InlineData("Updates")]
    public void SkewedNoiseThatGrowsWithTheScoreIsFollowed(string route) => AssertFollowsPrices(Routes.Fit(route, Prices(6000, 1)).Reloaded().Posterior());

    [Fact]
    public void AndSoItIsAfterAMergeOfFitsInOtherUnits()
    {
        var parts = new[] { Prices(300, 1), Prices(2000, 2), Prices(3700, 3) }.Select(rows => Trainers.Fit(Linear, rows).Posterior());
        AssertFollowsPrices(Posterior.Merge(parts));
    }

    [Fact]
    public void AndAfterHundredsOfTinyUpdates()
    {
        var (trainer, rows) = (Trainers.Create(Linear), Prices(5000, 1));
        var model = Enumerable.Range(1, 499).Aggregate(trainer.Fit(rows.Take(0, 10).View()), (last, batch) => trainer.Update(rows.Take(10 * batch, 10), last.Posterior()));
        AssertFollowsPrices(model.Posterior());
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("GamPfso")]
    [InlineData("Shards")]
    [InlineData("Updates")]
    public void AFeatureThatChangesOnlyTheNoiseChangesTheWidth(string route)
    {
        var rows = Routes.Values(6000, 1, (random, _) => (random.Gauss(), random.Next(2)) is var (x, isNoisy) ? ([x, isNoisy], x + ((1 + (3 * isNoisy)) * random.Gauss())) : default);
        var posterior = Routes.Fit(route, rows).Reloaded().Posterior();
        double HalfWidth(float isNoisy) => posterior.Predict([0.3f, isNoisy]) is var own ? (own.Upper - own.Lower) / 2 : 0;
        Close.Relative(1.645, HalfWidth(0), 0.25);
        Close.Relative(4 * 1.645, HalfWidth(1), 0.25);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.8)]
    [InlineData(0.99)]
    public void EveryLevelHolds(double level)
    {
        var found = Intervals.Of(Trainers.Fit(Linear, Prices(6000, 1)).Posterior(), Prices(20_000, 2), level);
        var tolerance = 5 * Math.Sqrt((1 - level) / 2 / ResidualSample.MostPoints);
        Assert.Equal((1 - level) / 2, found.Average(row => row.Label < row.Lower ? 1 : 0), tolerance);
        Assert.Equal((1 - level) / 2, found.Average(row => row.Label > row.Upper ? 1 : 0), tolerance);
    }

    [Fact]
    public void AHigherLevelIsWiderEvenBeyondWhatTheRowsShow()
    {
        var posterior = Trainers.Fit(Linear, Prices(200, 1)).Posterior();
        double[] uppers = [.. new[] { 0.1, 0.9, 0.99, 0.9999, 1 - 1e-9 }.Select(level => posterior.Predict([5, 0], level).Upper)];
        Assert.All(uppers.Zip(uppers.Skip(1)), two => Assert.InRange(two.Second - two.First, 1, 1e4));
    }

    [Theory]
    [InlineData(60)]
    [InlineData(300)]
    [InlineData(3000)]
    public void EvenNormalNoiseKeepsStudentsInterval(int count)
    {
        var ratios = Enumerable.Range(0, 40).Select(seed =>
        {
            var rows = Simulated.Rows(Simulated.Weights(5, seed, 0.7), count, seed, isBinary: false);
            var posterior = Trainers.Fit(Linear, rows).Posterior();
            var plain = new Posterior(posterior.State with { Sample = null }, () => null);
            return Intervals.Of(posterior, rows.Take(0, 60)).Width() / Intervals.Of(plain, rows.Take(0, 60)).Width();
        });
        Assert.Equal(1, ratios.Average(), 0.01);
    }

    [Fact]
    public void ForgettingLetsTheShapeChange()
    {
        var trainer = Trainers.Create(Linear);
        var mirrored = Prices(4000, 1) with { Y = [.. Prices(4000, 1).X.Zip(Prices(4000, 1).Y, (x, y) => (20 * x.GetValues()[0]) - y)] };
        AssertFollowsPrices(trainer.Update(Prices(6000, 2), trainer.Fit(mirrored.View()).Posterior(), forgetting: 0.001).Posterior());
    }

    [Theory]
    [InlineData("RbPfso", null)]
    [InlineData("RbPfso", "Absolute")]
    [InlineData("GamPfso", "Huber")]
    public void LabelsTiedAtAFloorGetIntervalsOfTheirOwnSize(string route, string? loss)
    {
        static Examples Rows(int count, int seed) => Routes.Values(count, seed, (random, _) =>
            random.NextDouble() is var x ? ([x, random.NextDouble()], Math.Max((100 * x) - 40 + (10 * random.Gauss()), 0)) : default);
        for (var seed = 0; seed < 4; seed++)
        {
            var found = Intervals.Of(Routes.Fit(route, Rows(1000, seed), loss is null ? null : Losses.Named(loss)).Posterior(), Rows(2000, 9));

            // Even noise of 10 would give every row a width of 33, and no label passes 100.
            Close.AtMost(33, found.Width());
            Close.AtMost(150, found.Max(row => row.Upper));
            Assert.InRange(found.Coverage(), 0.85, 0.98);
        }
    }

    [Fact]
    public void OneRowInAHundredWithFiveTimesTheNoiseGetsItsOwnWidth()
    {
        var rows = Routes.Values(20_000, 1, (random, i) => (random.Gauss(), i % 100 == 0 ? 1 : 0) is var (x, isNoisy) ? ([x, isNoisy], x + ((1 + (4 * isNoisy)) * random.Gauss())) : default);
        var posterior = Trainers.Fit(Linear, rows).Posterior();
        double HalfWidth(float isNoisy) => posterior.Predict([0.3f, isNoisy]) is var own ? (own.Upper - own.Lower) / 2 : 0;
        Close.Relative(1.645, HalfWidth(0), 0.2);
        Close.Relative(5 * 1.645, HalfWidth(1), 0.4);
    }

    [Fact]
    public void BatchesThatArriveInOrderOfACurvedFeatureAreCoveredAsOneFitIs()
    {
        static Examples Rows(int seed) => Routes.Values(3000, seed, (random, i) => i / 3000.0 is var x ? ([x, random.Gauss()], (10 * x * x) + (0.3 * random.Gauss())) : default);
        var (trainer, rows) = (Trainers.Create(Linear), Rows(1));
        var model = Enumerable.Range(1, 9).Aggregate(trainer.Fit(rows.Take(0, 300).View()), (last, batch) => trainer.Update(rows.Take(300 * batch, 300), last.Posterior()));
        Assert.All(Intervals.Of(model.Posterior(), Rows(2)).Fifths(), fifth => Assert.Equal(0.9, fifth.Coverage(), 0.08));
    }

    [Fact]
    public void DaysWithLevelsOfTheirOwnAreCoveredAsStudentsIntervalCoversThem()
    {
        static Examples Day(int count, int seed, Func<Random, double> level) =>
            Routes.Values(count, seed, (random, _) => random.NextDouble() is var x ? ([x, random.Gauss()], (3 * x) + level(random) + random.Gauss()) : default);
        var (trainer, fresh) = (Trainers.Create(Linear), Day(1000, 0, random => 2 * random.Gauss()));
        var gaps = Enumerable.Range(0, 8).Select(seed =>
        {
            var random = new Random(seed);
            Examples Next() => 2 * random.Gauss() is var level ? Day(100, random.Next(), _ => level) : null!;
            var posterior = Enumerable.Range(0, 40).Aggregate(trainer.Fit(Next().View()), (last, _) => trainer.Update(Next(), last.Posterior(), forgetting: 0.9)).Posterior();
            return Intervals.Of(posterior, fresh).Coverage() - Intervals.Of(new Posterior(posterior.State with { Sample = null }, () => null), fresh).Coverage();
        });
        Assert.Equal(0, gaps.Average(), 0.04);
    }

    [Fact]
    public void AmountsThatVaryMoreAlongAFeatureGetWiderIntervalsThere()
    {
        static Examples Rows(int count, int seed) => Routes.Values(count, seed, (random, i) =>
            ((double)i / count, random.NextDouble()) is var (z, x) && Math.Exp(4 - (4 * z)) is var shape ? ([z, x], Math.Exp(1 + x) * Gamma.Sample(random, shape, shape)) : default);
        var posterior = Trainers.Fit(new PoissonPfsoTrainer.Options { Loss = Losses.Gamma }, Rows(4000, 1)).Reloaded().Posterior();
        Assert.All(Intervals.Of(posterior, Rows(10_000, 2)).Chunk(2000), fifth => Assert.Equal(0.9, fifth.Coverage(), 0.07));
    }

    [Fact]
    public void ThinningKeepsAHeavyPointAndTheQuantilesOfTheRest()
    {
        const int Count = 10_000;
        ResidualPoint[] points = [new(0, 0, Residual: -1, Weight: Count), .. Examples.Permutation(Count, 1).Select(k => new ResidualPoint(0, 0, k, 1))];
        var kept = ResidualSample.Of(points, [])!.Points;
        Assert.Equal((ResidualSample.MostPoints, points[0]), (kept.Length, kept[0]));
        Assert.Equal(0.05 * Count, kept.Where(point => point.Residual > 0.95 * Count).Sum(point => point.Weight), 6.0);
    }

    /// <summary>The mean is 10x, and the label is that times a Gamma variable of shape 4 and mean 1.</summary>
    private static Examples Prices(int count, int seed) => Routes.Values(count, seed, (random, _) =>
        1 + (9 * random.NextDouble()) is var x ? ([x, random.Gauss()], 10 * x * Gamma.Sample(random, 4, 4)) : default);

    /// <summary>An even, symmetric interval would cover 100% of the lowest fifth and 75% of the highest, and score 1.2.</summary>
    private static void AssertFollowsPrices(Posterior posterior)
    {
        var test = Prices(10_000, 9);
        var found = Intervals.Of(posterior, test);
        var (low, high) = (Gamma.InvCDF(4, 4, 0.05), Gamma.InvCDF(4, 4, 0.95));
        var best = test.X.Zip(test.Y, (x, y) => 10 * x.GetValues()[0] is var mean ? new RowInterval(y, mean, low * mean, high * mean) : default);
        Assert.All(found.Fifths(), fifth => Assert.Equal(0.9, fifth.Coverage(), 0.06));
        Close.AtMost(1.05 * best.IntervalScore(), found.IntervalScore());
    }
}
