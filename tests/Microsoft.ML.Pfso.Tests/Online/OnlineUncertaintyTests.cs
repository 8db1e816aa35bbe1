using MathNet.Numerics.Statistics;
using Recipes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A learner's draws and intervals are as wide as its doubt should be.</summary>
public class OnlineUncertaintyTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void DrawsHaveThePosteriorsMeanAndCovariance(bool isBinary)
    {
        var rows = Simulated.Rows([1, -1, 0.5], 1000, 1, isBinary, correlation: 0.7).Map((x, _) => [50 + (10 * x[0]), x[1]]);
        var learner = Learners.Of(rows);
        var (mean, covariance) = (learner.Weights(), learner.GetPosterior().GetCovariance());
        var draws = Draws(learner, 20_000);
        for (var i = 0; i < mean.Length; i++)
        {
            Assert.Equal(mean[i], draws.Average(draw => draw[i]), 0.03 * Math.Sqrt(covariance[i, i]));
            for (var j = 0; j <= i; j++)
            {
                var measured = draws.Select(draw => draw[i]).Covariance(draws.Select(draw => draw[j]));
                Assert.Equal(covariance[i, j], measured, 0.04 * Math.Sqrt(covariance[i, i] * covariance[j, j]));
            }
        }
    }

    [Theory]
    [InlineData(true, 20)]
    [InlineData(true, 200)]
    [InlineData(false, 10)]
    [InlineData(false, 200)]
    public void NinetyPercentIntervalsCover(bool isBinary, int count)
    {
        const int Runs = 200;
        const int Tests = 10;
        var covered = 0;
        for (var seed = 0; seed < Runs; seed++)
        {
            var truth = Simulated.Weights(4, Runs + seed);
            var rows = Simulated.Rows(truth, count + Tests, seed, isBinary);
            var learner = Learners.Of(rows.Take(0, count));
            for (var i = count; i < rows.Count; i++)
            {
                var prediction = learner.Predict(rows.Row(i));
                var actual = isBinary ? 1 / (1 + Math.Exp(-Simulated.Score(truth, rows.Row(i)))) : rows.Y[i];
                covered += prediction.Lower <= actual && actual <= prediction.Upper ? 1 : 0;
            }
        }

        Assert.InRange((double)covered / (Runs * Tests), 0.87, 0.94);
    }

    [Theory]
    [InlineData(1e-6f)]
    [InlineData(20)]
    [InlineData(1e9f)]
    public void TheFirstLabelThatIsNotZeroSetsTheDoubtOfEveryArm(float amount)
    {
        var learner = OnlineLearner.ForRegression(1);
        for (var i = 0; i < 1000; i++)
        {
            learner.Learn([i % 2], i == 999 ? amount : 0);
        }

        // By least squares, the arms differ by amount / 500, which is one standard error.
        var gaps = Array.ConvertAll(Draws(learner, 4000), draw => draw[0] / (amount / 500));
        Assert.Equal(1, gaps.Mean(), 0.05);
        Assert.Equal(1, gaps.StandardDeviation(), 0.05);
    }

    [Fact]
    public void LabelsThatNeverVariedDoNotRuleOutLargeOnes()
    {
        var learner = OnlineLearner.ForRegression(1);
        for (var i = 0; i < 500; i++)
        {
            learner.Learn([1], 0f);
        }

        // Sales of 500 dollars to one visitor in 200 would have been missed one time in 12.
        Assert.InRange(Draws(learner, 4000).Count(draw => draw[0] + draw[1] > 2.5), 100, 1000);
    }

    [Theory]
    [InlineData(1e-6f)]
    [InlineData(1e9f)]
    public void ZerosHandOnNoGuessAtTheNoise(float size)
    {
        var rows = Learners.Rows(1000, 1, isBinary: false);
        rows = rows with { Y = [.. rows.Y.Select((y, i) => i < 500 ? 0 : size * y)] };
        var (zeros, rest) = (Learners.Of(rows.Take(0, 500)).GetPosterior(), rows.Take(500, 500));
        var expected = ClosedForm.LeastSquares(rows).Errors[0];
        var byLearner = new OnlineLearner(zeros).Learn(rest).GetPosterior();
        var byTrainer = Trainers.Create("RbPfsoRegression").Update(rest, zeros).Posterior();
        Close.Relative(expected, byLearner.GetWeights()[0].StandardError, 0.05);
        Assert.InRange(byTrainer.GetWeights()[0].StandardError / expected, 0.9, 1.5);
    }

    [Fact]
    public void ThompsonSamplingFindsTheBestOfferAfterRewardsThatAreAllZero()
    {
        var bandit = new RevenueBandit();
        for (var seed = 0; seed < 8; seed++)
        {
            var learner = bandit.CreateLearner();
            var regrets = bandit.Play(Policies.Thompson, learner, visits: 12_000, seed);
            Assert.Equal([0, 0, 1, 0], Policies.Greedy(learner, bandit.NextArms(new Random(0)), new Random(0)));

            // The second best offer loses 2.5 dollars a visit.
            Close.AtMost(0.8, (regrets[^1] - regrets[^2001]) / 2000);
        }
    }

    private static double[][] Draws(OnlineLearner learner, int count)
    {
        var random = new Random(1);
        var draws = new double[count][];
        for (var i = 0; i < count; i++)
        {
            draws[i] = new double[learner.FeatureCount + 1];
            learner.DrawWeights(random, draws[i]);
        }

        return draws;
    }
}
