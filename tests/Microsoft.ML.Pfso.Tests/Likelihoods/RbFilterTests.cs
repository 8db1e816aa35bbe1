namespace Microsoft.ML.Pfso.Tests;

public class RbFilterTests
{
    [Theory]
    [InlineData("Logistic", 0, 2)]
    [InlineData("Logistic", -30, 2)]
    [InlineData("Logistic", 5, 20)]
    [InlineData("Hinge", 0.5, 1)]
    [InlineData("Absolute", 40, 100)]
    [InlineData("Absolute", -200, 10)]
    [InlineData("Logistic", 0, 0.3, true)]
    [InlineData("Logistic", -2, 0.1, true)]
    [InlineData("Logistic", 3, 0.3, true)]
    [InlineData("Logistic", -1, 2, true)]
    public void SiteGivesTheScoreItsExactMoments(string name, float mean, float deviation, bool isSmooth = false)
    {
        var (loss, block) = (Losses.Named(name)!, OneRow());
        (block.Sites.Score[0], block.Sites.HeldOutScore[0], block.Sites.HeldOutVariance[0]) = (mean, mean, deviation * deviation);
        new SiteRule().Update(block, new Objective(loss, Likelihood.Binary) { Shape = isSmooth ? LossShape.Logit : LossShape.Cornered }, smoothing: 1e-6f, float.MaxValue, damping: 1);

        var points = Enumerable.Range(-40_000, 80_001).Select(k => mean + (deviation * k / 2000.0))
            .Select(s => (Score: s, Weight: Math.Exp(-(Math.Pow((s - mean) / deviation, 2) / 2) - loss.Evaluate(s, 1)))).ToArray();
        var total = points.Sum(point => point.Weight);
        var exactMean = points.Sum(point => point.Weight * point.Score) / total;
        var exactVariance = points.Sum(point => point.Weight * Math.Pow(point.Score - exactMean, 2)) / total;
        var variance = 1 / ((1 / (deviation * deviation)) + block.Sites.Precision[0]);
        Assert.Equal(exactMean, mean + (variance * block.Sites.Slope[0]), 0.05 * Math.Sqrt(exactVariance));
        Close.Relative(exactVariance, variance, 0.08);
    }

    [Theory]
    [InlineData(0.3f, true)]
    [InlineData(0.4f, false)]
    public void ANarrowScoreIsIntegratedAtTheThreeGaussHermitePoints(float deviation, bool takesThree)
    {
        var (block, seen) = (OneRow(), new SortedSet<double>());
        (block.Sites.Score[0], block.Sites.HeldOutScore[0], block.Sites.HeldOutVariance[0]) = (1, 1, deviation * deviation);
        var loss = Losses.Custom((score, label) =>
        {
            seen.Add(score);
            return Losses.Logistic.Evaluate(score, label);
        });

        new SiteRule().Update(block, new Objective(loss, Likelihood.Binary) { Shape = LossShape.Smooth }, smoothing: 1e-8f, float.MaxValue, damping: 1);

        // The rows that pad the block are scored near 0.
        double[] points = [.. seen.Where(score => score > 0.01)];
        Assert.Equal(takesThree, points.Length == 3);
        Assert.Contains(points, point => Math.Abs(point - 1 - (Math.Sqrt(3) * deviation)) < 1e-5);

        // The logistic loss at a score of 1 has the slope -0.269 and the curvature 0.197, which so little doubt barely moves.
        Assert.Equal(0.269, block.Sites.Slope[0], 0.012);
        Assert.Equal(0.197, block.Sites.Precision[0], 0.012);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(40_000)]
    public void SquaredLossGivesTheLeastSquaresPosterior(int count)
    {
        var rows = Simulated.Rows(Simulated.Weights(5, 1), count, 1, isBinary: false, noise: 0.5, correlation: 0.7);
        var posterior = Trainers.Fit("RbPfsoRegression", rows).Posterior();
        var (mean, covariance) = ClosedForm.Ridge(rows, noiseVariance: 0.25, priorPrecision: 0);
        foreach (var (j, weight) in posterior.GetWeights().Index())
        {
            // With few rows the learnt prior still pulls a little.
            Assert.Equal(mean[j], weight.Mean, (count > 1000 ? 0.2 : 0.4) * weight.StandardError);
            Close.Relative(Math.Sqrt(covariance[j, j]), weight.StandardError, count > 1000 ? 0.02 : 0.1);
        }
    }

    [Fact]
    public void LeaveOneOutLogLossMatchesRefitting()
    {
        var rows = Simulated.Rows(Simulated.Weights(12, 1, 0.6), 120, 1);
        var options = new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 0.6 };
        var model = Trainers.Fit(options, rows);
        var refitted = Scores.CrossValidate(rows, train => Trainers.Fit(options, train), folds: rows.Count).LogLoss;
        Close.Relative(refitted, model.Summary().LeaveOneOutLogLoss!.Value, 0.03);
        Close.AtMost(0.9 * refitted, model.LossOn(rows));
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.7)]
    public void PriorWidthIsLearntFromTheRows(double width) =>
        Close.Relative(width, Trainers.Fit("RbPfso", Simulated.Rows(Simulated.Weights(100, 1, width), 3000, 1)).Summary().PriorStandardDeviation, 0.25);

    [Theory]
    [InlineData(512, CovarianceForm.Automatic, true)]
    [InlineData(513, CovarianceForm.Automatic, false)]
    [InlineData(513, CovarianceForm.Full, true)]
    [InlineData(5, CovarianceForm.Diagonal, false)]
    public void FormFollowsTheWidthUnlessItIsSet(int width, CovarianceForm form, bool full) =>
        Assert.Equal(full, Trainers.Fit(new RbPfsoBinaryTrainer.Options { Covariance = form }, Simulated.SparseRows(width, 200, 5, 1)).Posterior().HasFullCovariance);

    [Fact]
    public void DiagonalFormFindsTheFullFormsWeightsOnCorrelatedFeatures()
    {
        var rows = Simulated.Rows(Simulated.Weights(20, 1, 0.4), 3000, 1, correlation: 0.9);
        Close.Within(Trainers.Fit("RbPfso", rows).Weights(), Trainers.Fit("RbPfsoDiagonal", rows).Weights(), 0.04);
    }

    [Fact]
    public void AMillionSparseFeaturesTrainAsWellAsLbfgs()
    {
        var (train, test) = (Simulated.SparseRows(1_000_000, 10_000, 20, 1), Simulated.SparseRows(1_000_000, 5000, 20, 2));

        // On these rows ML.NET 6.0.0's LbfgsLogisticRegression, with a history of 3 and a tolerance of 1e-4, has 0.6006.
        Close.AtMost(1.01, Trainers.Fit("RbPfso", train).LossOn(test) / 0.6006);
    }

    private static RowBlock OneRow()
    {
        using var store = new RowStore(1, RowStore.LeastBudget, 0);
        store.Add(0, 1, 1, [0], []);
        return new RowStream(store, new Reading(new Scaling([0], [1]), Fences.None), Workers.Single).ReadAndKeep(1)[0];
    }
}
