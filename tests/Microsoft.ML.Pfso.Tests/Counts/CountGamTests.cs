using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

public class CountGamTests
{
    private static readonly PoissonGamPfsoTrainer.Options Options = new();

    /// <summary>The root mean square error of the log rate of mgcv 1.8-41's gam, by REML, averaged over the same 30 tables.</summary>
    private const double ErrorOfMgcv = 0.0246;

    [Fact]
    public void WithWidelySpreadExposuresTheErrorIsNearMgcvsAndBandsCover()
    {
        var results = Enumerable.Range(0, 30).Select(seed =>
        {
            var random = Seeds.Scrambled(seed);
            var (model, test) = (Trainers.Fit(Options, Rows(1000, random)), Rows(500, random));
            var posterior = model.Posterior();
            var misses = Scores.Of(model, test).Score.Select((rate, i) =>
                (Miss: Math.Abs(Math.Log(rate) - LogRate(test.Row(i))), Deviation: posterior.ScoreStandardDeviation(test.Row(i)) / rate)).ToArray();
            return (Error: Math.Sqrt(misses.Average(own => own.Miss * own.Miss)), Covered: misses.Average(own => own.Miss < 1.645 * own.Deviation ? 1 : 0));
        }).ToArray();

        Close.AtMost(1.15 * ErrorOfMgcv, results.Average(own => own.Error));
        Assert.InRange(results.Average(own => own.Covered), 0.85, 0.97);
    }

    [Fact]
    public void EffectsAreMultipliersWhoseProductIsTheScore()
    {
        var rows = Rows(1000, new Random(1));
        var model = Trainers.Fit(Options, rows).Reloaded();
        var effects = model.Effects();
        Assert.True(effects.AreMultipliers);
        Close.Relative(Math.Exp(0.6), effects.GetTerm("Slot 1").At(1).Mean / effects.GetTerm("Slot 1").At(-1).Mean, 0.08);
        Close.Relative(Math.Exp(-6), effects.Intercept, 0.1);
        Assert.StartsWith("from ×", effects.GetTerm("Slot 0").Summary);
        Assert.All(Enumerable.Range(0, 20), i =>
            Close.Relative(model.ScoresAt(rows.Row(i))[0], effects.GetContributions(rows.Row(i)).Aggregate(1.0, (product, part) => product * part.Value), 1e-5));
    }

    [Fact]
    public void RatesWeightedByExposureAndUpdatesGiveTheSameModel()
    {
        var rows = Rows(2000, new Random(1));
        var whole = Scores.Of(Trainers.Fit(Options, rows), rows).Score;
        double GapOf(ITransformer model) => Scores.Of(model, rows).Score.Zip(whole, (a, b) => Math.Abs(Math.Log(a / b))).Average();
        var rates = rows with { Y = [.. rows.Y.Zip(rows.Exposures!, (count, exposure) => count / exposure)], Weights = rows.Exposures, Exposures = null };
        Close.AtMost(1e-3, GapOf(Trainers.Fit(Options, rates)));

        var updated = new MLContext(0).Model.Update(Trainers.Fit(Options, rows.Take(0, 1000)).Reloaded(), rows.Take(1000, 1000).View());
        Assert.Equal("PoissonGamPfso", updated.Summary().Trainer);
        Close.AtMost(0.01, GapOf(updated));
    }

    [Theory]
    [InlineData("Overdispersed")]
    [InlineData("Gamma")]
    [InlineData("Tweedie")]
    public void EachLossFollowsACurveAndItsIntervalsCover(string kind)
    {
        static Examples Bent(Examples rows) => rows.Map((x, _) => [MathF.Exp(x[0]), x[1], x[2]]);
        var test = Counts.Rows(kind, 20, 2000, 2);
        var model = Trainers.Fit("PoissonGamPfso", Bent(Counts.Rows(kind, 20, 4000, 1)), Counts.LossFor(kind));
        Close.AtMost(0.12, Scores.Of(model, Bent(test)).Score.Select((mean, i) => Math.Abs(Math.Log(mean / Counts.Mean(test.Row(i), 20)))).Average());
        Assert.InRange(Intervals.Of(model.Posterior(), Bent(test)).Coverage(), 0.87, 0.97);
    }

    [Fact]
    public void AnotherLossIsRefusedWithTheWayOut() =>
        Assert.Contains("GamPfso takes any", Assert.Throws<ArgumentException>(() => Trainers.Create("PoissonGamPfso", Losses.Huber)).Message);

    [SkippableFact]
    public void EvaluateReadsItsScoreOnBike()
    {
        var (train, test) = RealData.Load("bike").Shuffled(1).Take(0, 4000).Folds(4, 0).First();
        Assert.InRange(new MLContext(0).Regression.Evaluate(Trainers.Fit(Options, train).Transform(test.View())).RSquared, 0.88, 1);
    }

    private static double LogRate(float[] x) => -6 + (0.6 * Math.Sin(6 * x[0])) + (0.3 * x[1]);

    private static Examples Rows(int count, Random random)
    {
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => new[] { (float)random.NextDouble(), Surface.Bell(random) })];
        var exposures = Array.ConvertAll(x, _ => (float)Math.Exp(7 + (2 * Normal.Sample(random, 0, 1))));
        return new Examples(x, x.Zip(exposures, (row, exposure) => (float)Poisson.Sample(random, exposure * Math.Exp(LogRate(row)))), false) { Exposures = exposures };
    }
}
