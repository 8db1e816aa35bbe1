using MathNet.Numerics.Distributions;
using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

public class GamOptionTests
{
    private static readonly Examples Rows = Surface.Known.Rows(Regression, 1000, 1);
    private static readonly GamPfsoRegressionTrainer.Options Usual = new();
    private static readonly Surface Wave = new(random => Surface.Evenly(random, 2), x => 2 * Math.Sin(1.5 * x[0]));

    [Fact]
    public void TheCapLimitsThePairsAndKeepsTheBest()
    {
        var rows = (Surface.Known with { Truth = x => (x[0] * x[3]) + (0.4 * x[1] * x[2]) }).Rows(Regression, 1000, 1);
        string[] PairsWith(int? cap) => Trainers.Fit(Usual with { MaximumNumberOfPairs = cap }, rows).PairNames();
        Assert.Empty(PairsWith(0));
        Assert.Equal(["Slot 0 × Slot 3"], PairsWith(1));
        Assert.Equal(["Slot 0 × Slot 3", "Slot 1 × Slot 2"], PairsWith(2));
        Assert.Superset(PairsWith(2).ToHashSet(), PairsWith(null).ToHashSet());
    }

    [Fact]
    public void AStraightSlotHasOneSlopeAndJoinsNoChosenPair()
    {
        var model = Trainers.Fit(Usual with { StraightSlots = ["Slot 0", "Slot 2"] }, Rows);
        Assert.DoesNotContain("Slot 1 × Slot 2", model.PairNames());

        // The least-squares slope of sin(1.5x) from -2 to 2.
        var best = ((Math.Sin(3) / 2.25) - (2 * Math.Cos(3) / 1.5)) / (8.0 / 3);
        var points = model.Effects().GetTerm("Slot 0").Points;
        double[] slopes = [.. points.Zip(points.Skip(1), (a, b) => (b.Mean - a.Mean) / (b.Value - a.Value))];
        Assert.Equal(best, slopes[0], 0.1);
        Assert.All(slopes, slope => Assert.Equal(slopes[0], slope, 1e-5));
    }

    [Fact]
    public void ANamedPairIsKeptWhateverTheRowsSayAndCountsTowardsTheCap()
    {
        var options = Usual with { Pairs = [("Slot 4", "Slot 3")] };
        Assert.Equal(["Slot 1 × Slot 2", "Slot 3 × Slot 4"], Trainers.Fit(options with { MaximumNumberOfPairs = 2 }, Rows).PairNames());
        Assert.Contains("Slot 3 × Slot 4", Trainers.Fit(options, Rows).PairNames());
        Assert.Equal(["Slot 3 × Slot 4"], Trainers.Fit(options with { MaximumNumberOfPairs = 1 }, Rows).PairNames());

        var constant = Trainers.Fit(options, Rows.Map((x, _) => [.. x[..4], 1]));
        Assert.Contains("slots 3 and 4 is left out", Assert.Single(constant.Summary().Warnings));
    }

    [Fact]
    public void SlotsGoByTheirColumnsNamesInOptionsAndLoadedEffects()
    {
        var ml = new MLContext(0);
        var data = ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 200).Select(i => new { Age = Rows.Row(i)[0], Pay = Rows.Row(i)[1], Label = Rows.Y[i] }).ToArray());
        var trainer = ml.Regression.Trainers.GamPfso(Usual with { Pairs = [("Pay", "Age")], StraightSlots = ["Age"] });
        var model = ml.Transforms.Concatenate("Features", "Age", "Pay").Append(trainer).Fit(data);
        Assert.Equal(["Age", "Age × Pay", "Pay"], model.Reloaded().Effects().Terms.Select(term => term.Name).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void ABadOptionIsRefusedByName()
    {
        static void Refused(string option, string words, GamPfsoTrainerOptions bad)
        {
            var error = Assert.ThrowsAny<ArgumentException>(() => Trainers.Fit(bad, Rows));
            Assert.Equal(option, error.ParamName);
            Assert.Contains(words, error.Message);
        }

        Refused("MaximumNumberOfPairs", "100", Usual with { MaximumNumberOfPairs = -1 });
        Refused("MaximumNumberOfPairs", "100", Usual with { MaximumNumberOfPairs = 101 });
        Refused("StraightSlots", "'Age'. The first names are: Slot 0", Usual with { StraightSlots = ["Age"] });
        Refused("StraightSlots", "null", Usual with { StraightSlots = null! });
        Refused("Pairs", "'Slot 5'", Usual with { Pairs = [("Slot 0", "Slot 5")] });
        Refused("Pairs", "twice", Usual with { Pairs = [("Slot 0", "Slot 0")] });
        Refused("Pairs", "at most 0", Usual with { Pairs = [("Slot 0", "Slot 1")], MaximumNumberOfPairs = 0 });
    }

    [Fact]
    public void AFixedPriorStillFindsTheCurvesAndThePair()
    {
        var model = Trainers.Fit(Usual with { PriorStandardDeviation = 0.3 }, Rows);
        Assert.Contains("Slot 1 × Slot 2", model.Reloaded().PairNames());
        Close.AtMost(0.35, Surface.Known.ErrorOf(model));
    }

    [Fact]
    public void QuantileLossFollowsASpreadThatChanges()
    {
        static double Spread(float[] x) => 0.3 + (0.5 * x[0] * x[0]);
        var noise = (Wave with { Truth = _ => 0 }).Rows(Regression, 5000, 1);
        var rows = noise with { Y = [.. noise.Y.Select((y, i) => (float)(y * Spread(noise.Row(i))))] };
        var model = Trainers.Fit(Regression, rows, Losses.Quantile(0.9));
        Close.AtMost(0.2, (Wave with { Truth = x => Normal.InvCDF(0, Spread(x), 0.9) }).ErrorOf(model));
        Assert.Equal(0.9, Scores.Of(model, rows).ShareBelowScore, 0.015);
    }

    [Fact]
    public void HuberLossShrugsOffWildLabels()
    {
        var clean = Wave.Rows(Regression, 1500, 1);
        var rows = clean with { Y = [.. clean.Y.Select((y, i) => i % 30 == 0 ? 1000 : y)] };
        Close.AtMost(0.2, Wave.ErrorOf(Trainers.Fit(Regression, rows, Losses.Huber)));
    }

    [Theory]
    [InlineData("ZeroOne", 1)]
    [InlineData("CostSensitive(1, 4)", 4)]
    public void ALossOfMistakesComesNearTheBayesRule(string loss, double missCost)
    {
        var test = Wave.Rows("GamPfso", 4000, 2);
        var scores = Scores.Of(Trainers.Fit("GamPfso", Wave.Rows("GamPfso", 1500, 1), Losses.Named(loss)), test);
        var bayes = scores with { Predicted = [.. test.Y.Select((_, i) => Wave.Truth(test.Row(i)) > -Math.Log(missCost))] };
        Close.AtMost(1.06 * bayes.Cost(1, missCost), scores.Cost(1, missCost));
        Assert.Equal(test.Y.Average(), scores.Probability.Average(), 0.03);
    }

    [Theory]
    [InlineData(1, 0.08)]
    [InlineData(7, 0.02)]
    public void ACustomPoissonLossGivesTheLogOfTheMean(double level, double mostError)
    {
        var surface = Wave with { Truth = x => level + Math.Sin(1.5 * x[0]), Noise = 0 };
        var logs = surface.Rows(Regression, 1500, 1);
        var random = new Random(2);
        var rows = logs with { Y = [.. logs.Y.Select(log => (float)Poisson.Sample(random, Math.Exp(log)))] };
        var model = Trainers.Fit(Regression, rows, Losses.Custom((s, y) => Math.Exp(s) - (y * s), "MyPoisson"));
        Close.AtMost(mostError, surface.ErrorOf(model));
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1e-6, true)]
    public void WeightsMixTwoCurvesInTheirRatio(float unit, bool areRelative)
    {
        var both = (Wave with { Noise = 0.1 }).Rows(Regression, 4000, 1).Repeated(_ => 2);
        var rows = both with
        {
            Y = [.. both.Y.Select((y, i) => i % 2 == 0 ? y : -y)],
            Weights = [.. both.Y.Select((_, i) => i % 2 == 0 ? 3 * unit : unit)],
        };
        var model = Trainers.Fit(Usual with { RelativeExampleWeights = areRelative }, rows);
        Close.AtMost(0.06, (Wave with { Truth = x => Wave.Truth(x) / 2 }).ErrorOf(model));
    }
}
