using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class ExposureTests
{
    private static readonly PoissonPfsoTrainer.Options Exposed = new() { ExposureColumnName = "Exposure" };

    /// <summary>R 4.2's glm has a deviance of 51.4, and -0.537 ± 0.070 for the oldest drivers.</summary>
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void MotorClaimsMatchGlmByCellOrByHolder(bool byHolder)
    {
        var cells = MotorClaims();
        var model = Trainers.Fit(new PoissonPfsoTrainer.Options(), byHolder ? ByHolder(cells) : cells);
        var means = Scores.Of(model, cells).Score.Zip(cells.Exposures!, (rate, holders) => (double)rate * holders);
        Close.AtMost(54, 2 * means.Zip(cells.Y, (mean, claims) => Losses.Poisson.Evaluate(Math.Log(mean), claims)).Sum());
        var oldest = model.Posterior().GetWeights()[^2];
        Assert.Equal(-0.537, oldest.Mean, 0.07);
        Close.Relative(0.070, oldest.StandardError, 0.15);
        Assert.True(oldest.IsReliable);
    }

    [SkippableFact]
    public void IntervalsCoverOnTablesLikeMotorClaims()
    {
        var cells = MotorClaims();
        var truth = Counts.Irls(AsRates(cells), 1).Weights;
        var covered = Enumerable.Range(0, 150).SelectMany(seed =>
        {
            var random = Seeds.Scrambled(seed);
            float Claims(int i) => Poisson.Sample(random, cells.Exposures![i] * Math.Exp(Simulated.Score(truth, cells.Row(i))));
            var weights = Trainers.Fit(Exposed, cells with { Y = [.. Enumerable.Range(0, cells.Count).Select(Claims)] }).Posterior().GetWeights();
            return weights.Zip(truth, (weight, real) => weight.Lower <= real && real <= weight.Upper ? 1.0 : 0);
        });
        Assert.InRange(covered.Average(), 0.85, 0.95);
    }

    [Fact]
    public void VeryUnequalExposuresLoseNothingToGlm()
    {
        var tables = Enumerable.Range(0, 20).Select(seed => Structured.Policies(3000, seed)).ToArray();
        static double Error(double[] weights) => weights.Zip(Structured.PolicyWeights, (a, b) => (a - b) * (a - b)).Sum();
        Close.AtMost(1.2, tables.Sum(rows => Error(Trainers.Fit(Exposed, rows).Weights())) / tables.Sum(rows => Error(Counts.Irls(AsRates(rows), 1).Weights)));
    }

    [Theory]
    [InlineData(false, 9)]
    [InlineData(true, 9)]
    [InlineData(false, 4)]
    public void RatesWithExposuresAsWeightsGiveTheSameModel(bool areRelative, int decimals)
    {
        var rows = Structured.Policies(2000, 1, spread: 1);
        var rates = AsRates(rows);
        var model = Counts.Fit(rates with { Y = [.. rates.Y.Select(rate => (float)Math.Round(rate, decimals))] }, new() { RelativeExampleWeights = areRelative });
        Assert.Equal(Trainers.Fit(Exposed, rows).Posterior().GetWeights(), model.Posterior().GetWeights());
    }

    [Fact]
    public void SurveyWeightsOnCountsKeepTheirWiderErrors()
    {
        var random = Seeds.Scrambled(1);
        var rows = Counts.Rows("Poisson", 2, 4000, 1);
        var weighted = rows with { Weights = [.. rows.Y.Select(_ => (float)LogNormal.Sample(random, 0, 1))] };
        var ratio = Counts.Fit(weighted, new() { RelativeExampleWeights = true }).Errors().Average() / Counts.Fit(rows).Errors().Average();

        // Kish's design effect for these weights is e.
        Close.Relative(Math.Exp(0.5), ratio, 0.3);
    }

    [Theory]
    [InlineData("Updates")]
    [InlineData("Merge")]
    [InlineData("Shards")]
    public void PartsCountByTheirExposure(string route)
    {
        var all = Structured.Policies(30_000, 1, unit: 365);
        var rows = all.Take(Enumerable.Range(0, all.Count).OrderBy(i => all.Exposures![i]));
        var (trainer, parts) = (Counts.Trainer(Exposed), LocalShards.Split(rows, 3));
        var model = route switch
        {
            "Updates" => parts[1..].Aggregate((ITransformer)trainer.Fit(parts[0].View()), (last, part) => new MLContext(0).Model.Update(last.Reloaded(), part.View())),
            "Merge" => trainer.CreateModel(Posterior.Merge(parts.Select(part => trainer.Fit(part.View()).Posterior())), rows.View().Schema),
            _ => LocalShards.Fit(trainer, parts),
        };

        var exact = Counts.Irls(AsRates(rows), 1);
        Close.AtMost(0.5, Counts.Gap(model, exact));
        Assert.All(model.Errors().Zip(exact.Errors), errors => Close.Relative(errors.Second, errors.First, 0.35));
    }

    [Fact]
    public void ACountsIntervalIsPoissonsAtItsExposure()
    {
        var posterior = Trainers.Fit(Exposed, Structured.Policies(20_000, 1)).Reloaded().Posterior();
        var count = posterior.PredictCount(new float[5], exposure: 100);

        // For a mean of 22.3, R's qpois gives 15 and 30.
        Close.Relative(100 * Math.Exp(-1.5), count.Score, 0.03);
        Close.Within([15, 30], [count.Lower, count.Upper], 2);
        Assert.Equal(0, posterior.PredictCount(new float[5], exposure: 0).Upper);
        Assert.Throws<ArgumentOutOfRangeException>(() => posterior.PredictCount(new float[5], exposure: -1));
        Assert.Contains("Squared", Assert.Throws<InvalidOperationException>(() => Trainers.Fit("RbPfsoRegression", Multiclass.Train).Posterior().PredictCount(new float[3], 1)).Message);
    }

    [Fact]
    public void TheUncertaintyStepUsesEachRowsExposureIfItHasOne()
    {
        var rows = Structured.Policies(500, 1);
        var model = new MLContext(0).Model.AddUncertainty(Trainers.Fit(Exposed, rows).Reloaded());
        var posterior = model.Posterior();
        IEnumerable<float> Uppers(Examples given) => model.Transform(given.View()).GetColumn<float>("PredictionUpper");
        Assert.Equal(rows.X.Select((row, i) => (float)posterior.PredictCount(row, rows.Exposures![i]).Upper), Uppers(rows));
        Assert.Equal(rows.X.Select(row => (float)posterior.PredictCount(row, exposure: 1).Upper), Uppers(rows with { Exposures = null }));
    }

    [Fact]
    public void BadExposuresAreCountedAndNamed()
    {
        var rows = Structured.Policies(200, 1);
        new[] { 0, -1, float.NaN, float.PositiveInfinity }.CopyTo(rows.Exposures!, 5);
        Assert.Contains("4 with an exposure that is not", Assert.Single(Trainers.Fit(Exposed, rows).Summary().Warnings));
        Assert.Contains("row 5 (counting from 0), the exposure in column 'Exposure'", Assert.Throws<InvalidOperationException>(() => Trainers.Fit(Exposed with { SkipBadRows = false }, rows)).Message);
        Assert.Contains("ExposureColumnName", Assert.Throws<ArgumentOutOfRangeException>(() => Counts.Trainer(Exposed with { ExposureColumnName = "Days" }).Fit(rows.View())).Message);
        Assert.Contains("ConvertType", Assert.Throws<ArgumentOutOfRangeException>(() => Counts.Trainer(Exposed with { ExposureColumnName = "Group" }).Fit(rows.View())).Message);
    }

    [Fact]
    public void LaterRowsMustHaveExposuresToo()
    {
        var rows = Structured.Policies(200, 1);
        var exposed = Trainers.Fit(Exposed, rows).Posterior();
        Assert.Contains("ExposureColumnName", Assert.Throws<ArgumentException>(() => Counts.Trainer().Fit(rows.View(), exposed)).Message);
        Assert.Contains("ExposureColumnName", Assert.Throws<ArgumentException>(() => Posterior.Merge(exposed, Counts.Fit(rows).Posterior())).Message);
    }

    [Fact]
    public void APlaceholderForAnExposureIsWarnedOf()
    {
        var rows = Structured.Policies(3000, 1, spread: 0.3);
        (rows.Exposures![0], rows.X[0]) = (99_999, new VBuffer<float>(5, [1, -1, 1, 1, 1]));
        Assert.Contains(Trainers.Fit(Exposed, rows).Summary().Warnings, warning => warning.Contains("placeholders", StringComparison.Ordinal));
    }

    [Fact]
    public void AmountsWhoseNoiseFollowsTheirTotalAreCoveredAtLongExposures()
    {
        var (policies, random) = (Structured.Policies(4000, 1, spread: 1), Seeds.Scrambled(1));
        var rows = policies with { Y = [.. policies.Exposures!.Select(exposure => (float)Gamma.Sample(random, 4, 4 / exposure))] };
        var interval = Trainers.Fit(Exposed with { Loss = Losses.Gamma }, rows).Posterior().PredictCount(new float[5], exposure: 10);
        Assert.InRange(Gamma.CDF(4, 0.4, interval.Upper) - Gamma.CDF(4, 0.4, interval.Lower), 0.84, 0.95);
    }

    private static Examples MotorClaims() => Structured.MotorClaims(RealData.PathOf("structured/motor_claims.csv"), dropsFirstLevels: true);

    private static Examples AsRates(Examples rows) => rows with { Y = [.. rows.Y.Zip(rows.Exposures!, (count, exposure) => count / exposure)], Weights = rows.Exposures, Exposures = null };

    /// <summary>Each cell's claims fall on its holders at random.</summary>
    private static Examples ByHolder(Examples cells)
    {
        var random = Seeds.Scrambled(1);
        var claims = cells.Exposures!.Zip(cells.Y, (holders, count) => Multinomial.Sample(random, [.. Enumerable.Repeat(1.0, (int)holders)], (int)count));
        var rows = cells.Repeated(i => (int)cells.Exposures![i]);
        return rows with { Y = [.. claims.SelectMany(own => own).Select(count => (float)count)], Exposures = [.. Enumerable.Repeat(1f, rows.Count)] };
    }
}
