using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Whether terms follow the true shape, smooth or sharp, with bands that hold it.</summary>
public class ShapeTests
{
    private const double LeastCoverage = 0.8;

    /// <summary>mgcv 1.8-41's mean errors on the same rows, by REML with its default basis.</summary>
    [Theory]
    [InlineData("Gu and Wahba", 400, 0.455)]
    [InlineData("seasons", Shapes.Days, 0.0407)]
    public void SmoothCurvesAreNearlyAsGoodAsMgcvs(string name, int rows, double mgcv) =>
        AssertFollows(_ => name == "seasons" ? Shapes.Seasons : Shapes.GuWahba, rows, draws: 30, mostError: 1.15 * mgcv);

    /// <summary>mgcv has 23.6 on the same folds.</summary>
    [SkippableFact]
    public void TheMotorcycleCurveIsAsGoodAsMgcvs()
    {
        var rows = RealData.Load("mcycle");
        var errors = Enumerable.Range(0, 4).Select(seed => Scores.CrossValidate(rows, train => Trainers.Fit(Regression, train), seed, folds: 5).Rmse);
        Close.AtMost(1.15 * 23.6, errors.Average());
    }

    [Fact]
    public void EachIntegerCodeGetsItsOwnEffect() => AssertFollows(Shapes.Codes, rows: 5000, draws: 6, mostError: 0.08);

    /// <summary>With four rows a day, a day's own mean has an error of 0.25.</summary>
    [Fact]
    public void EachDayOfAYearGetsItsOwnEffectFromAFewRows() =>
        AssertFollows(_ => new(random => [random.Next(365)], x => x[0] % 7 > 4 ? 2 : 0, Noise: 0.5), rows: 1460, draws: 3, mostError: 0.33);

    /// <summary>A line would leave 0.71.</summary>
    [Fact]
    public void SixtyCyclesOnATimestampAreFollowed()
    {
        var days = new Surface(random => [1.7e9f + (60 * 86_400 * random.NextSingle())], x => Math.Sin(2 * Math.PI * x[0] / 86_400), Noise: 0.5);
        Close.AtMost(0.25, days.ErrorOf(Trainers.Fit(Regression, days.Rows(Regression, 3000, 1))));
    }

    /// <summary>Without the term, the error is 1.</summary>
    [Fact]
    public void ATripleOfBellShapedFeaturesIsFound() => AssertFollows(
        _ => new(random => [Surface.Bell(random), Surface.Bell(random), Surface.Bell(random), Surface.Even(random)], x => x[0] * x[1] * x[2], Noise: 0.5),
        rows: 2000,
        draws: 4,
        mostError: 0.4);

    [Fact]
    public void AProductOfSkewedFeaturesHoldsThoughAFewRowsLieFarOut()
    {
        var product = new Surface(random => [MathF.Exp(Surface.Bell(random)), MathF.Exp(Surface.Bell(random))], x => x[0] * x[1], Noise: 0.3);
        var scores = Enumerable.Range(1, 8).Select(seed => Trainers.Fit(Regression, product.Rows(Regression, 2000, seed)).ScoresAt([5, 5])[0]);
        Close.AtMost(1, scores.Average(score => Math.Abs(score - 25)));
    }

    [Theory]
    [InlineData("placeholder")]
    [InlineData("spike")]
    [InlineData("threshold")]
    public void AJumpIsSharp(string name)
    {
        var surface = name switch { "placeholder" => Shapes.Placeholder, "spike" => Shapes.Spike, _ => Shapes.Threshold };
        var models = AssertFollows(_ => surface, rows: 10_000, draws: 5, mostError: 0.1);
        float[][] sides = name == "threshold" ? [[635], [639]] : [[-1], [0], [0.01f]];
        Assert.All(sides.Where(x => name != "placeholder" || x[0] <= 0), x => Assert.Equal(surface.Truth(x), models[0].ScoresAt(x)[0], 0.3));
    }

    [Fact]
    public void TalliesGetTheDetailOfTheRowsThatTheyCount()
    {
        var rows = Shapes.Ages.Rows("GamPfso", 100_000, 1);
        var tallied = Trainers.Fit("GamPfso", Shapes.Tallied(rows));
        Close.AtMost(0.08, Shapes.Ages.ErrorOf(tallied));
        Close.Relative(Shapes.Ages.ErrorOf(Trainers.Fit("GamPfso", rows)), Shapes.Ages.ErrorOf(tallied), 0.3);
        Assert.InRange(Shapes.Ages.CoverageOf(tallied), 0.7, 1);
    }

    [Fact]
    public void APairIsFoundAmongAHundredShops()
    {
        var models = AssertFollows(Shapes.Shops, rows: 10_000, draws: 3, mostError: 0.2);
        Assert.All(models, model => Assert.Contains("Slot 0 × Slot 1", model.PairNames()));
    }

    [Fact]
    public void AnotherFeatureStandsInWhereOneIsMissing()
    {
        ITransformer[] models = [.. Enumerable.Range(1, 8).Select(seed => Trainers.Fit(Regression, Shapes.ProxyRows(5000, seed)))];
        Close.AtMost(0.12, models.Average(model => Shapes.Proxy.ErrorOf(model)));
        Assert.InRange(models.Average(model => Shapes.Proxy.CoverageOf(model)), LeastCoverage, 1);
    }

    [Fact]
    public void ThreeFeaturesThatMatterOnlyTogetherAreOneTerm()
    {
        var model = AssertFollows(_ => Shapes.Triple, rows: 3000, draws: 6, mostError: 0.16)[0];
        var term = model.Effects().Terms[0];
        Assert.Equal("Slot 0 × Slot 2 × Slot 3", term.Name);

        // A value spread evenly from -2 to 2 has variance 4/3.
        Close.Relative(0.5 * Math.Pow(4.0 / 3, 1.5), term.Importance, 0.15);
        Close.AtMost(0.1, term.Points.Sum(at => at.Share * Math.Abs(at.Mean - (0.5 * at.Value * at.SecondValue!.Value * at.ThirdValue!.Value))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void TheMostPairsCountTriplesToo(int most)
    {
        var surface = Shapes.Triple with { Truth = x => Shapes.Triple.Truth(x) + (x[0] * x[1]) + (x[1] * x[4]) };
        var model = Trainers.Fit(new GamPfsoRegressionTrainer.Options { MaximumNumberOfPairs = most }, surface.Rows(Regression, 3000, 1));
        Assert.Equal(most, model.PairNames().Length);
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void NoiseGetsNoWigglesAndHardlyAnyFalseTerms(string name)
    {
        var surface = new Surface(random => [Surface.Bell(random), random.Next(40), .. Surface.Evenly(random, 4)], x => x[0] + Math.Sin(3 * x[2]));
        Effects[] effects = [.. Enumerable.Range(1, 12).Select(seed => Trainers.Fit(name, surface.Rows(name, 3000, seed)).Effects())];
        Close.AtMost(0.25, effects.Average(own => own.Terms.Any(term => term.SlotNames.Count > 1) ? 1 : 0));

        // Fitted to noise, a line has an importance of about one standard error of a mean, and a free curve four.
        var error = (Trainers.IsBinary(name) ? 2.3 : 1) / Math.Sqrt(3000);
        Close.AtMost(2.2 * error, effects.Average(own => (own.GetTerm("Slot 1").Importance + own.GetTerm("Slot 4").Importance) / 2));
    }

    [SkippableFact]
    public void BikeHasItsRushHoursOnlyOnWorkingDays()
    {
        const int Hour = 3;
        const int WorkingDay = 6;
        var rows = RealData.Load("bike");
        var later = rows.Take(DataSets.EarlierBikeRows, rows.Count - DataSets.EarlierBikeRows);
        var earlier = rows.Take(0, DataSets.EarlierBikeRows);
        var model = Trainers.Fit(Regression, earlier);

        // Default LightGBM has 64.8.
        Close.AtMost(1.1 * 64.8, model.LossOn(later));
        var mornings = earlier.Take(Enumerable.Range(0, earlier.Count).Where(i => earlier.Row(i) is var x && x[Hour] == 8 && x[WorkingDay] == 0));
        Close.Relative(mornings.Y.Average(), Scores.Of(model, mornings).Score.Average(), 0.05);
    }

    private static ITransformer[] AssertFollows(Func<int, Surface> surfaceOf, int rows, int draws, double mostError)
    {
        var fits = Enumerable.Range(1, draws)
            .Select(seed => (Surface: surfaceOf(seed), Model: Trainers.Fit(Regression, surfaceOf(seed).Rows(Regression, rows, seed))))
            .ToArray();

        Close.AtMost(mostError, fits.Average(fit => fit.Surface.ErrorOf(fit.Model)));
        Assert.InRange(fits.Average(fit => fit.Surface.CoverageOf(fit.Model)), LeastCoverage, 0.99);
        return [.. fits.Select(fit => fit.Model)];
    }
}
