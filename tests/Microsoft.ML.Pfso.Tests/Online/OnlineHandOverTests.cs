using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A learner goes on from a trainer's posterior, and hands back a posterior or a stock model.</summary>
public class OnlineHandOverTests
{
    [Theory]
    [InlineData("plain", true)]
    [InlineData("plain", false)]
    [InlineData("mostly idle features", true)]
    [InlineData("mostly idle features", false)]
    [InlineData("narrow prior", true)]
    [InlineData("narrow prior", false)]
    public void ItStartsByPredictingAsItsPosterior(string kind, bool isBinary)
    {
        double[] truth = kind == "mostly idle features" ? [1, .. new double[30]] : Learners.Truth;
        var options = Trainers.Options(Learners.Trainer(isBinary));
        options = kind == "narrow prior" ? options with { PriorStandardDeviation = 0.1 } : options;
        var posterior = Trainers.Fit(options, Simulated.Rows(truth, 400, 1, isBinary)).Posterior();
        var expected = kind == "mostly idle features" ? WithPriorTakenAsGiven(posterior) : posterior;
        AssertPredictsAs(expected, new OnlineLearner(posterior), Simulated.Rows(truth, 50, 2, isBinary));
    }

    [Fact]
    public void ItStartsFromAFirstReleaseModel()
    {
        var posterior = new MLContext().Model.Load(CompatibilityTests.PathOf("full-v1.zip"), out _).Posterior();
        double[] truth = [.. posterior.GetWeights().Select(weight => weight.Mean)];
        var (rows, test) = (Simulated.Rows(truth, 3000, 1), Simulated.Rows(truth, 1000, 2));
        AssertPredictsAs(posterior, new OnlineLearner(posterior), test);

        var learner = new OnlineLearner(posterior).Learn(rows);
        Close.Within(Trainers.Create("RbPfso").Update(rows, posterior).Weights(), learner.Weights(), 0.02);
        Assert.Equal(3600, learner.RowsSeen);
    }

    [Fact]
    public void ItKeepsWhatAWarmStartTaught()
    {
        var ml = new MLContext(0);
        var earlier = ml.Regression.Trainers.RbPfso().Fit(Learners.Rows(2000, 1, false).View());
        var warm = ml.Regression.Trainers.RbPfso().Fit(Learners.Rows(40, 2, false).View(), (LinearModelParameters)earlier.Model);
        AssertPredictsAs(WithPriorTakenAsGiven(warm.Posterior()), new OnlineLearner(warm.Posterior()), Learners.Rows(50, 3, false));
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 1)]
    [InlineData(true, 4)]
    public void TrainerThenLearnerThenTrainerEndsAsOneFit(bool isBinary, double size)
    {
        double[] truth = [.. Learners.Truth.Select(weight => size * weight)];
        var (rows, test) = (Simulated.Rows(truth, 6000, 1, isBinary), Simulated.Rows(truth, 2000, 2, isBinary));
        var learner = new OnlineLearner(Learners.Batch(rows.Take(0, 300)).Posterior()).Learn(rows.Take(300, 4700));
        Close.Relative(Learners.LossOf(Learners.Batch(rows.Take(0, 5000)), test), learner.LossOn(test), 0.005);

        var updated = Trainers.Create(Learners.Trainer(isBinary)).Update(rows.Take(5000, 1000), learner.GetPosterior());
        AssertAgree(Learners.Batch(rows).Posterior(), updated.Posterior());
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 0)]
    [InlineData(true, 1)]
    [InlineData(false, 1)]
    [InlineData(true, 2000)]
    [InlineData(false, 2000)]
    public void ATrainerGoesOnFromALearnerThatBeganWithNothing(bool isBinary, int learnt)
    {
        var rows = Learners.Rows(3000, 1, isBinary);
        var posterior = Learners.Empty(rows.Width, isBinary).Learn(rows.Take(0, learnt)).GetPosterior();
        var updated = Trainers.Create(Learners.Trainer(isBinary)).Update(rows.Take(learnt, 3000 - learnt), posterior);
        AssertAgree(Learners.Batch(rows).Posterior(), updated.Posterior());
    }

    [Fact]
    public void ARescaledPosteriorDoesNotRescaleWhatIsLearntLater()
    {
        var options = new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 0.1 };
        var posterior = Trainers.Fit(options, Learners.Rows(400, 1, true)).Posterior();
        Assert.True(posterior.State.Calibration!.Slope > 1.2);
        Close.Within(Learners.Truth, new OnlineLearner(posterior).Learn(Learners.Rows(20_000, 2, true)).Weights(), 0.06);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ANarrowLearntPriorDoesNotHideAFeatureThatTurnsOutStrong(bool isBinary)
    {
        var idle = Simulated.Rows(new double[31], 2000, 1, isBinary);
        var learner = new OnlineLearner(Learners.Batch(idle).Posterior());
        learner.Forget(0.01);
        learner.Learn(Simulated.Rows([1, .. new double[30]], 1000, 2, isBinary));
        Assert.Equal(1, learner.Weights()[0], 0.2);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ItsModelScoresAsItDoesAndCarriesItsPosterior(bool isBinary)
    {
        static float[] Unscaled(float[] x, int i) => [100 + (20 * x[0]), .. x[1..]];
        var ml = new MLContext(0);
        var test = Learners.Rows(100, 2, isBinary).Map(Unscaled);
        var learner = Learners.Of(Learners.Rows(1000, 1, isBinary).Map(Unscaled));
        var fresh = ml.Model.CreateModel(learner);
        var scores = learner.Predict(test).Select(prediction => prediction.Score);
        foreach (var model in new[] { fresh, fresh.Reloaded() })
        {
            Close.Within(scores, Scores.Of(model, test).Score.Select(score => (double)score), 1e-4);
            Close.Within(scores, new OnlineLearner(model.Posterior()).Predict(test).Select(row => row.Score), 1e-4);
            Close.Within(learner.Predict(test).Select(row => row.Upper), test.X.Select(x => model.Posterior().Predict(x.GetValues()).Upper), 0.01);
            Assert.Equal(1100, ml.Model.Update(model, test.View()).Posterior().RowsSeen);
        }
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 0)]
    [InlineData(true, 1)]
    [InlineData(false, 1)]
    public void AModelCanBeSavedAtAnyTime(bool isBinary, int learnt)
    {
        var rows = Learners.Rows(500, 1, isBinary);
        var learner = Learners.Empty(rows.Width, isBinary).Learn(rows.Take(0, learnt));
        var resumed = new OnlineLearner(new MLContext().Model.CreateModel(learner).Reloaded().Posterior());
        var rest = rows.Take(learnt, rows.Count - learnt);
        Close.Within(learner.Learn(rest).Weights(), resumed.Learn(rest).Weights(), 0.01);
    }

    /// <summary>A learner's error bars make no allowance for a prior's having been learnt, which shows where it is strong.</summary>
    private static Posterior WithPriorTakenAsGiven(Posterior posterior) =>
        new(posterior.State with { Prior = posterior.State.Prior with { Variances = null } }, () => null);

    private static void AssertPredictsAs(Posterior posterior, OnlineLearner learner, Examples rows)
    {
        foreach (var row in rows.X)
        {
            var (expected, actual) = (posterior.Predict(row.GetValues()), learner.Predict(row.GetValues()));
            Assert.Equal(expected.Score, actual.Score, 0.05 * expected.ScoreStandardDeviation);
            Close.Relative(expected.ScoreStandardDeviation, actual.ScoreStandardDeviation, 0.05);
            Close.Relative(expected.Upper - expected.Lower, actual.Upper - actual.Lower, 0.05);
        }
    }

    private static void AssertAgree(Posterior expected, Posterior actual)
    {
        Assert.Equal(expected.RowsSeen, actual.RowsSeen);
        foreach (var (batch, weight) in expected.GetWeights().Zip(actual.GetWeights()))
        {
            Assert.Equal(batch.Mean, weight.Mean, batch.StandardError);
            Close.Relative(batch.StandardError, weight.StandardError, 0.1);
        }
    }
}
