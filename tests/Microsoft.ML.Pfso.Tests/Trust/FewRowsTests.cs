using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Tables with many features for their rows, where a fit's own rows flatter it. The truth is the simulation's.</summary>
public class FewRowsTests
{
    private static IEnumerable<(ITransformer Model, Examples Fresh)> Fits(string trainer, double[] truth, int rows, int runs)
    {
        var fresh = Simulated.Rows(truth, 2000, 99, Trainers.IsBinary(trainer));
        return Enumerable.Range(1, runs).Select(seed => (Trainers.Fit(trainer, Simulated.Rows(truth, rows, seed, fresh.IsBinary)), fresh));
    }

    private static double Coverage(ITransformer model, Examples fresh)
    {
        var posterior = model.Reloaded().Posterior();
        return Enumerable.Range(0, 500).Average(i => posterior.Predict(fresh.Row(i)) is var row && row.Lower <= fresh.Y[i] && fresh.Y[i] <= row.Upper ? 1 : 0);
    }

    [Theory]
    [InlineData(100, 512)]
    [InlineData(100, 513)]
    [InlineData(200, 2000)]
    public void PredictionIntervalsCoverOnBothSidesOfTheFullFormsWidth(int rows, int width)
    {
        var fits = Fits("RbPfsoRegression", Simulated.FewWeights(width, 10, 0.6), rows, runs: 2);
        Assert.InRange(fits.Average(fit => Coverage(fit.Model, fit.Fresh)), 0.8, 0.985);
    }

    [Fact]
    public void PredictionIntervalsCoverANumberFromShortTexts()
    {
        static Examples Texts(int count, int seed)
        {
            var (words, random) = (Simulated.SparseRows(5000, count, 12, seed), new Random(seed + 100));
            double Score(VBuffer<float> row) => row.GetIndices().ToArray().Sum(word => word < 100 ? (word % 3) - 1 : 0);
            return new Examples(words.X, [.. words.X.Select(row => (float)(Score(row) + Normal.Sample(random, 0, 1)))], IsBinary: false);
        }

        Assert.InRange(Coverage(Trainers.Fit("RbPfsoRegression", Texts(300, 1)), Texts(500, 2)), 0.8, 0.97);
    }

    [Fact]
    public void CurvesOfAThousandFeaturesLearnNothingFromCoinFlipsAndSaySo()
    {
        var fits = Fits("GamPfso", new double[1001], 300, runs: 3).ToArray();
        Assert.InRange(fits.Average(fit => fit.Model.LossOn(fit.Fresh)), 0.68, 0.725);
        Assert.All(fits, fit => Assert.InRange(fit.Model.Summary().HeldOutLoss!.Value, 0.66, 0.73));
        Assert.Contains(fits, fit => fit.Model.Summary().ToString().Contains("no better than a constant", StringComparison.Ordinal));
    }

    // The lasso's figures are those of glmnet's cv.glmnet at lambda.min, as a mean over tables of this kind.
    [Theory]
    [InlineData(300, 0.54)]
    [InlineData(500, 0.57)]
    public void AFewRealWeightsAmongHundredsAreFoundAsWellAsByTheLasso(int width, double lasso)
    {
        var fits = Fits("RbPfso", Simulated.FewWeights(width, 10, 0.8), 200, runs: 16).ToArray();
        var got = fits.Average(fit => fit.Model.LossOn(fit.Fresh));

        // One table's loss varies by 0.04, so three standard errors are allowed.
        Close.AtMost((1.03 * lasso) + 0.03, got);
        Assert.Equal(got, fits.Average(fit => fit.Model.Summary().HeldOutLoss!.Value), 0.05);
        Assert.All(fits, fit => Assert.DoesNotContain(fit.Model.Posterior().GetWeights(), weight => weight.IsReliable));
        Assert.Contains("the rows are too few for the features", fits[0].Model.Posterior().ToString());
    }

    [Fact]
    public void WhereEveryFeatureMattersTheFitIsNearTheOneWithTheTruePrior()
    {
        var truth = Simulated.FewWeights(300, 300, 0.15);
        var told = new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 0.15 };
        var fresh = Simulated.Rows(truth, 2000, 99);
        var tables = Enumerable.Range(1, 16).Select(seed => Simulated.Rows(truth, 200, seed)).ToArray();
        Close.AtMost(1.06 * tables.Average(rows => Trainers.Fit(told, rows).LossOn(fresh)), tables.Average(rows => Trainers.Fit("RbPfso", rows).LossOn(fresh)));
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonal")]
    [InlineData("GamPfso")]
    public void ManyLaterRowsUndoWhatFewRowsAssumed(string name)
    {
        // The first rows show a few strong weights. The weak ones need the rest.
        static Examples Rows(int count, int seed)
        {
            double[] truth = [.. Simulated.FewWeights(60, 3, 2.5).Select((weight, j) => j is >= 3 and < 60 ? 0.1 : weight)];
            return Simulated.Rows(truth, count, seed);
        }

        var (all, fresh, trainer) = (Rows(6000, 1), Rows(4000, 2), Trainers.Create(name));
        var model = trainer.Fit(all.Take(0, 100).View());
        Assert.True(model.Posterior().State.HasTooFewRows);
        foreach (var (start, count) in new[] { (100, 100), (200, 100), (300, 200), (500, 500), (1000, 1000), (2000, 2000), (4000, 2000) })
        {
            model = trainer.Update(all.Take(start, count), model.Reloaded().Posterior());
        }

        Assert.False(model.Posterior().State.HasTooFewRows);
        Close.AtMost(1.05 * trainer.Fit(all.View()).LossOn(fresh), model.LossOn(fresh));
    }

    [Fact]
    public void WeightsThatNearlyCancelAreCoveredOrMarkedUnreliable()
    {
        var misses = Enumerable.Range(1, 30).Count(seed =>
        {
            var rows = Simulated.Rows([0, -0.31, 0, 0, 0, 0], 200, seed).Map((x, _) => [x[0], (0.95f * x[0]) + (0.31f * x[1]), .. x[2..]]);
            var weight = Trainers.Fit("RbPfso", rows).Posterior().GetWeights()[1];
            return weight.IsReliable && !(weight.Lower < -1 && -1 < weight.Upper);
        });

        Close.AtMost(12, misses);
    }

    [Fact]
    public void OneEventAmongZerosGivesNoHugeCounts() => Assert.All(Enumerable.Range(1, 10), seed =>
    {
        var rows = Simulated.Rows(new double[4], 30, seed, isBinary: false) with { Y = [1, .. new float[29]] };
        Close.AtMost(10, Scores.Of(Trainers.Fit(new PoissonPfsoTrainer.Options(), rows), Simulated.Rows(new double[4], 200, 99, isBinary: false)).Score.Max());
    });

    [Fact]
    public void AShrunkModelAndItsPosteriorAgreeAfterSaving()
    {
        var rows = Enumerable.Range(1, 40).Select(seed => Simulated.Rows(new double[151], 100, seed))
            .First(table => Trainers.Fit("RbPfso", table).Posterior().State.Validation!.KeptShare < 1);

        var model = Trainers.Fit("RbPfso", rows);
        var posterior = model.Reloaded().Posterior();
        Close.Within(model.Weights(), posterior.GetWeights().Select(weight => weight.Mean), 1e-6);
        Assert.Equal(Scores.Of(model, rows).Score[0], posterior.Predict(rows.Row(0)).Score, 1e-4);
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("GamPfso")]
    public void TheModelIsTheSameOnAnyNumberOfThreads(string name)
    {
        var rows = Simulated.Rows(Simulated.FewWeights(60, 3, 1), 90, 1, Trainers.IsBinary(name));
        double[] With(int threads) => Trainers.Fit(Trainers.Options(name) with { NumberOfThreads = threads }, rows).Parameters();
        Assert.Equal(With(1), With(4));
    }
}
