using Microsoft.ML.Data;
using static Microsoft.ML.Pfso.Tests.GamModels;
using static Microsoft.ML.Pfso.Tests.Surface;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Ordinary data that could break the rules for knots, tails, steps and screening.</summary>
public class GamAwkwardDataTests
{
    // With noise of 1, k parameters fitted to n rows have an error of √(k / n): 0.1 for 20 and 2,000.
    private static readonly Dictionary<string, (Surface Surface, int Rows, double MostError)> Features = new()
    {
        ["skewed, with a log effect"] = (One(r => MathF.Exp(2 * Bell(r)), Math.Log), 2000, 0.2),
        ["skewed, with a straight effect"] = (One(r => Math.Min(MathF.Exp(Bell(r)), 20), v => v), 4000, 0.2),
        ["mostly zero"] = (One(r => r.Next(10) == 0 ? 3 + Even(r) : 0, v => v == 0 ? 0 : 3 * Math.Sin(2 * v)), 2000, 0.15),
        ["zero or else far from it"] = (One(r => r.Next(2) == 0 ? 1000 + Even(r) : 0, v => v == 0 ? 0 : 2 * Math.Sin(v)), 2000, 0.15),
        ["huge"] = (One(r => 1.5e38f * Even(r), v => Math.Sin(v / 1e38)), 2000, 0.15),
        ["tiny"] = (One(r => 1e-40f * Even(r), v => Math.Sin(v / 1e-40)), 2000, 0.15),
        ["timestamps"] = (One(r => 1.7e9f + (43_200 * Even(r)), v => Math.Sin((v - 1.7e9) / 30_000)), 2000, 0.15),
        ["neighbouring floats"] = (One(r => 1 + (r.Next(4) / 8_388_608f), v => (v - 1) * 8_388_608 % 2), 2000, 0.1),
        ["a few codes"] = (One(r => r.Next(7), v => 2 * (v * v % 5)), 2000, 0.12),
        ["counts"] = (One(r => MathF.Floor(-3 * MathF.Log(1 - r.NextSingle())), Math.Sqrt), 2000, 0.15),
        ["two fractions"] = (new(r => [r.Next(2) == 0 ? -0.25f : 0.125f], x => 8 * x[0]), 2000, 0.06),
        ["a common placeholder"] = (One(r => r.Next(8) == 0 ? -9999 : Even(r), v => v < -9 ? 1 : v * v), 2000, 0.15),
        ["a rare placeholder"] = (One(r => r.Next(100) == 0 ? -9999 : Even(r), v => v < -9 ? 1 : v * v), 2000, 0.15),
        ["a far cluster of 5%"] = (FarCluster(0.05), 4000, 0.15),
        ["a far cluster of 3%"] = (FarCluster(0.03), 4000, 0.15),
        ["a far cluster of 0.3%"] = (FarCluster(0.003), 4000, 0.15),
    };

    public static TheoryData<string> FeatureNames { get; } = [.. Features.Keys];

    [Theory]
    [MemberData(nameof(FeatureNames))]
    public void AFeatureOfAnyKindGivesItsCurve(string kind)
    {
        var (surface, count, mostError) = Features[kind];
        var model = Trainers.Fit(Regression, surface.Rows(Regression, count, 1));
        Close.AtMost(mostError, surface.ErrorOf(model.Reloaded(), 3000));
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(0.001, 3)]
    public void ARareFeatureThatTheKnotsSampleMissesIsLearnt(float unit, int levels)
    {
        var surface = One(r => r.Next(1500) == 0 ? unit * (1 + r.Next(levels)) : 0, v => 20 * v / unit);
        var model = Trainers.Fit(Regression, surface.Rows(Regression, 15_000, 1));
        Assert.All(Enumerable.Range(0, levels + 1), level => Assert.Equal(20 * level, model.ScoresAt([level * unit, 0])[0], 1.5));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void APlaceholderValueLeavesTheOtherRowsWellFitted(string name)
    {
        var problem = new Problem(name);
        var row = Array.FindIndex(problem.Train.Y, y => y <= 0);
        var model = problem.Fit(problem.Train.Map((x, i) => i == row ? [1e6f, x[1], x[2]] : x));
        problem.AssertGood(model);
        Assert.Equal((600, 0), (model.Summary().RowsUsed, model.Summary().RowsDiscounted));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void ConstantColumnsHaveNoTermAndCopiesShareOne(string name)
    {
        var effects = new Problem(name).AssertGoodAfter((x, _) => [7, 0, x[0], x[0], x[1], x[2], x[1] + x[2]]).Effects();
        Assert.DoesNotContain(effects.Terms, term => term.Name is "Slot 0" or "Slot 1");
        Close.Relative(Problem.Truth[0], effects.GetTerm("Slot 2").Importance + effects.GetTerm("Slot 3").Importance, 0.2);
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void FeaturesThatNeverVaryGiveTheMeanLabel(string name)
    {
        var rows = new Surface(_ => [7, 0, float.NaN], _ => 1).Rows(name, 400, 1);
        var trainer = Trainers.Create(name);
        var model = trainer.Update(rows.Take(200, 200), trainer.Fit(rows.Take(0, 200).View()).Reloaded().Posterior());
        var scores = Scores.Of(model, rows);
        Assert.Equal(rows.Y.Average(), rows.IsBinary ? scores.Probability[0] : scores.Score[0], 0.01);
        Assert.Empty(model.Effects().Terms);
        Assert.Contains("intercept", model.Effects().ToString());
        Assert.Equal(scores.Score[0], model.Posterior().Predict([1, 2, 3]).Score, 1e-6);
    }

    [Fact]
    public void AConstantLabelIsPredicted()
    {
        var surface = Known with { Truth = _ => 42, Noise = 0 };
        Close.AtMost(1e-4, surface.ErrorOf(Trainers.Fit(Regression, surface.Rows(Regression, 200, 1))));
    }

    [Fact]
    public void AFeatureThatIsConstantInAllTheFirstRowsGetsItsCurve()
    {
        var surface = One(Even, v => v * v);
        var quiet = (surface with { Draw = random => [0, Even(random)] }).Rows(Regression, 6000, 1);
        var lively = surface.Rows(Regression, 2000, 2);
        var rows = new Examples([.. quiet.X, .. lively.X], [.. quiet.Y, .. lively.Y], false);
        Close.AtMost(0.15, surface.ErrorOf(Trainers.Fit(Regression, rows)));
    }

    [Fact]
    public void LargeWeightsThatCancelKeepTheirAccuracyThroughTheSteps()
    {
        static float[] Twins(Random random)
        {
            var shared = Even(random);
            return [shared, Math.Clamp(shared + (0.01f * Bell(random)), -2, 2)];
        }

        // Each term spans 400, and the noise is 0.1. The rows are scored again, since a curve is flat beyond them.
        var surface = new Surface(Twins, x => 100 * ((double)x[1] - x[0]), 0.1);
        var rows = surface.Rows(Regression, 2000, 1);
        var model = Trainers.Fit(Regression, rows);
        // The steps add about 3% to the noise, which these rows measure to 1.6%.
        Assert.InRange(model.LossOn(rows), 0.094, 0.11);
        Assert.Empty(model.Summary().Warnings);
    }

    [Fact]
    public void APairWithLittleNoiseKeepsItsAccuracyThroughTheSteps()
    {
        var surface = new Surface(random => Evenly(random, 2), x => x[0] * x[1], 0.05);
        var rows = surface.Rows(Regression, 4000, 1);
        Close.Relative(0.05, Trainers.Fit(Regression, rows).LossOn(rows), 0.1);
    }

    [Fact]
    public void StepsThatCannotBeFineEnoughAreOwnedUpTo()
    {
        var rows = new Surface(random => Evenly(random, 2), x => x[0] * x[1], 0.05).Rows(Regression, 1000, 1);
        var state = Trainers.Fit(new GamPfsoRegressionTrainer.Options { Pairs = [("Slot 0", "Slot 1")] }, rows).Posterior().State;
        var design = state.Additive!.Design;
        var weights = state.ToModelWeights(state.Gaussian.Mean);

        // The pair alone, against a noise far below what its steps can reach.
        const double Noise = 1e-4;
        var shape = Shape.AllOf(design, weights)[design.Axes.Length];
        var plan = StepPlan.For([shape], Noise);
        var term = new StepModel(design, weights, [[], [], plan.Parts[0]]).Tables[^1]!;
        double Gap(float[] x) => term.Score(x, []) - shape.At(shape.Lattice.Margins[0].Locate(x[0]), shape.Lattice.Margins[1].Locate(x[1]));
        var error = Math.Sqrt(Enumerable.Range(0, rows.Count).Average(i => Math.Pow(Gap(rows.Row(i)), 2)));
        Close.Relative(error / Noise, plan.Error, 0.25);
        var coarse = state with { Additive = state.Additive with { Plans = [plan] } };
        Assert.Contains("steps add an error", Assert.Single(Warnings.Of(coarse, _ => "")));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void TwoFlagsThatMatterOnlyTogetherAreFound(string name)
    {
        var surface = new Surface(random => [.. Enumerable.Range(0, 12).Select(_ => (float)random.Next(2))], x => x[3] == x[8] ? 1.5 : -1.5);
        var model = Trainers.Fit(name, surface.Rows(name, 1000, 1));
        Assert.Contains("Slot 3 × Slot 8", model.PairNames());
        Close.AtMost(0.3, surface.ErrorOf(model));
    }

    [Fact]
    public void MostlyZeroRowsGiveOneModelHoweverTheyAreStored()
    {
        var sparse = Simulated.SparseRows(40, 600, 4, 1).Map((x, i) => [.. x, 2000 + (i % 7), i % 5 == 0 ? float.NaN : i % 3]).Sparse();
        Assert.Equal(Trainers.Fit("GamPfso", sparse.Map((x, _) => x)).Parameters(), Trainers.Fit("GamPfso", sparse).Parameters());
    }

    [Fact]
    public void VeryWideSparseRowsGiveCurvesToTheFeaturesThatGainAndSaySo()
    {
        // Slot 0 has a curve, slot 1 a line, and the rest are rare and mean nothing.
        static Examples Rows(int count, int seed)
        {
            var random = new Random(seed);
            var dense = new Surface(r => Evenly(r, 6), x => (x[0] * x[0]) + x[1]).Rows(Regression, count, seed);
            int[] Slots() => [0, 1, .. Enumerable.Range(0, 4).Select(k => 2 + (k * 5000) + (20 * random.Next(200)))];
            return dense with { X = [.. dense.X.Select(row => new VBuffer<float>(20_000, 6, [.. row.DenseValues()], Slots()))] };
        }

        var (train, test) = (Rows(3000, 1), Rows(500, 2));
        var trainer = Trainers.Create(Regression);
        var model = trainer.Fit(train.View());
        var posterior = model.Reloaded().Posterior();
        var effects = model.Effects();
        Assert.False(posterior.HasFullCovariance || effects.IsReliable);
        Assert.Contains("that gain most have one", Assert.Single(model.Summary().Warnings));
        Assert.Equal(["Slot 0", "Slot 1"], effects.Terms.Take(2).Select(term => term.Name).Order(StringComparer.Ordinal));
        Close.AtMost(1.1, model.LossOn(test));

        var scores = Scores.Of(model, test.Take(0, 20)).Score;
        Close.Within(scores.Select(score => (double)score), test.X[..20].Select(x => effects.GetContributions(x).Sum(part => part.Value)), 1e-5);
        Close.Relative(posterior.ScoreStandardDeviation(test.Row(0)), posterior.ScoreStandardDeviation(test.X[0]), 1e-5);
        Close.AtMost(1.1, trainer.Update(Rows(300, 3), posterior).LossOn(test));
    }

    [Fact]
    public void CurvesAndThePairSurviveMoreRowsThanTheBudget()
    {
        var rows = Gappy.Rows(Regression, 20_000, 1).SortedByLabel();
        var model = Trainers.Fit(new GamPfsoRegressionTrainer.Options { MemoryBudget = 500_000 }, rows);
        Assert.Contains("Slot 1 × Slot 2", model.PairNames());
        Close.AtMost(0.1, Gappy.ErrorOf(model));
    }

    /// <summary>One feature with an effect, beside one of pure noise.</summary>
    private static Surface One(Func<Random, float> draw, Func<double, double> effect) =>
        new(random => [draw(random), Even(random)], x => effect(x[0]));

    private static Surface FarCluster(double share) =>
        One(random => random.NextDouble() < share ? 5000 + (50 * Even(random)) : 5 + Bell(random), v => 0.01 * v);
}
