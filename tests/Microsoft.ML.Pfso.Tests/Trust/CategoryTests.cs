using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class CategoryTests
{
    private static readonly Examples Sales = Structured.Shops(5000, 520, 1);

    /// <summary>Two halves of 260 shops, each with about 9.6 rows, differ with the variance 2 (0.36 + 1 / 9.6) / 260.</summary>
    [Fact]
    public void AnOfferMadeByShopIsJudgedByTheNumberOfShops()
    {
        var offers = Enumerable.Range(0, 100).Select(seed => Trainers.Fit("RbPfsoRegression", Structured.Shops(5000, 520, seed)).Posterior().GetWeight("Slot 0")).ToArray();
        Close.Relative(0.060, offers.Average(offer => offer.StandardError), 0.05);
        Assert.InRange(offers.Average(offer => offer.Lower <= 0.3 && 0.3 <= offer.Upper ? 1 : 0), 0.78, 0.99);
        Assert.All(offers, offer => Assert.True(offer.IsReliable));
    }

    /// <summary>The figures are from lme4 1.1-31: y ~ studage + lectage + service + (1 | s) + (1 | d).</summary>
    [SkippableFact]
    public void LecturesMatchLmer()
    {
        var weights = Trainers.Fit("RbPfsoRegression", Structured.Lectures(RealData.PathOf("structured/lectures.csv"))).Reloaded().Posterior().GetWeights();
        (double Mean, double Error)[] lmer = [(0.021895, 0.004195), (-0.046811, 0.003785), (-0.070609, 0.013359), (3.276432, 0.026923)];
        foreach (var (weight, (mean, error)) in weights.Take(3).Append(weights[^1]).Zip(lmer))
        {
            Assert.Equal(mean, weight.Mean, 0.25 * error);
            Close.Relative(error, weight.StandardError, 0.05);
            Assert.True(weight.IsReliable);
        }
    }

    [Theory]
    [InlineData("Fit", false)]
    [InlineData("Fit", true)]
    [InlineData("Dense rows", false)]
    [InlineData("Spilled", false)]
    [InlineData("Updates", false)]
    [InlineData("Updates", true)]
    [InlineData("Merge", false)]
    [InlineData("Shards", false)]
    [InlineData("Shards", true)]
    public void EveryRouteEndsWhereADenseCovarianceDoes(string route, bool isBinary)
    {
        var rows = Structured.Shops(8000, 520, 2, isBinary);
        var (name, parts, ml) = (isBinary ? "RbPfso" : "RbPfsoRegression", LocalShards.Split(rows, 2), new MLContext(0));
        var options = (RbPfsoTrainerOptions)Trainers.Options(name);
        var model = route switch
        {
            "Fit" => Trainers.Fit(options, rows),
            "Dense rows" => Trainers.Fit(options, rows.Map((x, _) => x)),
            "Spilled" => Trainers.Fit(options with { MemoryBudget = 1 << 19 }, rows),
            "Updates" => ml.Model.Update(Trainers.Fit(options, parts[0]).Reloaded(), parts[1].View()),
            "Merge" => ml.Regression.Trainers.RbPfso().CreateModel(Posterior.Merge(parts.Select(part => Trainers.Fit(options, part).Posterior())), rows.View().Schema),
            _ => isBinary ? LocalShards.Fit(ml.BinaryClassification.Trainers.RbPfso(), parts) : LocalShards.Fit(ml.Regression.Trainers.RbPfso(), parts),
        };

        var (posterior, dense) = (model.Reloaded().Posterior(), Trainers.Fit(options with { Covariance = CovarianceForm.Full }, rows).Posterior());
        Assert.NotEmpty(posterior.State.Gaussian.Form.Eliminated);
        foreach (var (actual, expected) in posterior.GetWeights().Zip(dense.GetWeights()))
        {
            Assert.Equal(expected.Mean, actual.Mean, 0.5 * expected.StandardError);
            Close.Relative(expected.StandardError, actual.StandardError, 0.15);
        }

        Close.Relative(dense.ScoreStandardDeviation(rows.X[0]), posterior.ScoreStandardDeviation(rows.Row(0)), 0.1);
    }

    [Fact]
    public void DrawsHaveThePosteriorsCovariance()
    {
        var (posterior, random) = (Trainers.Fit("RbPfsoRegression", Sales).Posterior(), Seeds.Scrambled(1));
        var draws = Enumerable.Range(0, 3000).Select(_ => posterior.DrawWeights(random)).ToArray();
        var covariance = posterior.GetCovariance();

        // The offer, a shop that makes it, and the bias.
        int[] slots = [0, 3, 522];
        Close.Relative(slots.Sum(i => slots.Sum(j => covariance[i, j])), draws.Select(draw => slots.Sum(slot => draw[slot])).Variance(), 0.12);
    }

    [Fact]
    public void OneHotEncodingMarksItsLevelsBeforeTheRowsShowThem()
    {
        var ml = new MLContext(0);
        var rows = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 900).Select(i => new { Shop = $"S{i}", X = (float)(i % 7), Label = MathF.Sin(i) }).ToArray());
        var encoded = ml.Transforms.Categorical.OneHotEncoding("Shop").Append(ml.Transforms.Concatenate("Features", "X", "Shop")).Fit(rows).Transform(rows);
        var posterior = ml.Regression.Trainers.RbPfso().Fit(ml.Data.TakeRows(encoded, 8)).Posterior();
        Assert.Equal([new Category(1, 900)], posterior.State.Gaussian.Form.Eliminated);
    }

    [Fact]
    public void ALevelInMostRowsLeavesTheOthersTheirErrors()
    {
        var shops = Structured.Shops(5000, 600, 1);
        var first = Enumerable.Range(0, shops.Count).Where(i => shops.X[i].GetIndices()[^1] == 2).ToArray();
        var random = Seeds.Scrambled(1);
        var rows = shops.Take(Enumerable.Range(0, shops.Count).Concat(Enumerable.Range(0, 8000).Select(k => first[k % first.Length])))
            .Map((x, i) => [x[0], x[1] + (0.01f * random.NextSingle()), .. x[2..]]);
        var (actual, expected) = (Trainers.Fit("RbPfsoRegression", rows), Trainers.Fit(new RbPfsoRegressionTrainer.Options { Covariance = CovarianceForm.Full }, rows));
        Assert.Empty(actual.Posterior().State.Gaussian.Precision.Keys);
        Close.Relative(expected.Errors()[0], actual.Errors()[0], 0.1);
    }

    [Fact]
    public void PartsWithOtherCategoriesStillMerge()
    {
        var parts = LocalShards.Split(Sales, 2);
        var diagonal = Trainers.Fit("RbPfsoDiagonalRegression", parts[1]).Posterior();
        var merged = Posterior.Merge(Trainers.Fit("RbPfsoRegression", parts[0]).Posterior(), diagonal);
        Assert.False(merged.HasFullCovariance);
        Assert.Equal(0.5, merged.GetWeights()[1].Mean, 0.07);
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("GamPfsoRegression")]
    public void ALevelThatWasNeverSeenHasTheSpreadOfThemAll(string trainer)
    {
        var posterior = Trainers.Fit(trainer, Structured.Shops(10_000, 500, 1)).Reloaded().Posterior();
        Close.Relative(0.6, posterior.ScoreStandardDeviation(new float[502]), 0.2);
        Assert.Equal(posterior.Predict(new float[502]).Upper, posterior.Predict(new VBuffer<float>(502, 0, [], [])).Upper, 1e-4);
        Close.AtMost(0.35, posterior.ScoreStandardDeviation([0, 0, 1, .. new float[499]]));
    }

    [Fact]
    public void ThinLevelsPredictTheTotalCount()
    {
        var (shops, random) = (Structured.Shops(6000, 3000, 1), Seeds.Scrambled(1));
        double[] rates = [.. Enumerable.Range(0, shops.Width).Select(_ => LogNormal.Sample(random, 0, 0.8))];
        var rows = shops with { Y = [.. shops.X.Select(row => (float)Poisson.Sample(random, rates[row.GetIndices()[^1]]))] };
        Close.Relative(rows.Y.Sum(), Scores.Of(Counts.Fit(rows), rows).Score.Sum(), 0.04);
    }

    [Fact]
    public void ThinLevelsMarkAMulticlassModelAsUnreliable()
    {
        var shops = Structured.Shops(1500, 100, 1);
        var rows = shops with { Y = [.. shops.Y.Select(y => Math.Clamp(MathF.Round(y + 1), 0, 2))] };
        Assert.Contains("levels with few rows", Multiclass.Fit(rows).Posterior().ToString());
    }
}
