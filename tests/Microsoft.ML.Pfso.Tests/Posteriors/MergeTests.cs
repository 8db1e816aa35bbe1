namespace Microsoft.ML.Pfso.Tests;

public class MergeTests
{
    [Fact]
    public void TwoPosteriorsOfOneLearnerAreRefusedAndThoseOfTwoAddUp()
    {
        var rows = new Problem("RbPfsoRegression").Train;
        OnlineLearner Learn(OnlineLearner learner, int start)
        {
            Enumerable.Range(start, 300).ToList().ForEach(i => learner.Learn(rows.Row(i), rows.Y[i]));
            return learner;
        }

        var (one, other) = (Learn(OnlineLearner.ForRegression(3), 0), Learn(OnlineLearner.ForRegression(3), 300));
        var early = one.GetPosterior();
        Assert.Equal(600, Posterior.Merge(early, other.GetPosterior()).RowsSeen);
        Assert.Throws<ArgumentException>(() => Posterior.Merge(early, Learn(one, 300).GetPosterior()));
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("KsPfso")]
    [InlineData("RbPfsoRegression")]
    [InlineData("KfIpmRegression")]
    public void PartsWithTheirOwnScalingsMergeIntoOneFit(string name)
    {
        // Sorting by a feature gives each part another centre and spread, but the same model.
        var all = new Problem(name, 9000).Train.Map((x, _) => [50 + (10 * x[0]), x[1], x[2] * 1e-3f]);
        var parts = LocalShards.Split(all.Take(Enumerable.Range(0, all.Count).OrderBy(i => all.Row(i)[2])), 3);
        var merged = Posterior.Merge(parts.Select(part => Trainers.Fit(name, part).Reloaded().Posterior()));
        var whole = Trainers.Fit(all.IsBinary ? "RbPfso" : "RbPfsoRegression", all).Posterior();
        Assert.Equal(9000, merged.RowsSeen);
        foreach (var (expected, actual) in whole.GetWeights().Zip(merged.GetWeights()))
        {
            Assert.Equal(expected.Mean, actual.Mean, (name == "KsPfso" ? 1 : 0.5) * expected.StandardError);
            Close.Relative(expected.StandardError, actual.StandardError, name == "KsPfso" ? 0.25 : 0.05);
        }
    }

    [Theory]
    [ClassData(typeof(LinearTrainersWithPosterior))]
    public void AMergedPosteriorBecomesAModel(string name)
    {
        var problem = new Problem(name, 1200);
        var merged = Posterior.Merge(LocalShards.Split(problem.Train, 3).Select(part => problem.Fit(part).Posterior()));
        var schema = problem.Train.View().Schema;
        ITransformer model = Trainers.Create(name) is PfsoBinaryTrainer binary ? binary.CreateModel(merged, schema) : ((PfsoRegressionTrainer)Trainers.Create(name)).CreateModel(merged, schema);
        problem.AssertGood(model);
        Assert.Equal(merged.GetWeights(), model.Reloaded().Posterior().GetWeights());
    }

    [Fact]
    public void PosteriorsThatDoNotBelongTogetherAreRefused()
    {
        var rows = new Problem("RbPfso").Train;
        var first = Trainers.Fit("RbPfso", rows).Posterior();
        string Message(ITransformer other) => Assert.Throws<ArgumentException>(() => Posterior.Merge(first, other.Posterior())).Message;
        Assert.Contains("2 features", Message(Trainers.Fit("RbPfso", rows.Map((x, _) => x[..2]))));
        Assert.Contains("Hinge", Message(Trainers.Fit("RbPfso", rows, Losses.Hinge)));
        Assert.Contains("regression", Message(Trainers.Fit("RbPfsoRegression", rows with { IsBinary = false })));
        Assert.Contains("diagonal", Message(Trainers.Fit("RbPfsoDiagonal", rows)));
        Assert.Contains("one class", Message(Trainers.Fit("RbPfso", rows.SortedByLabel().Take(0, 50))));
        Assert.Contains("count twice", Message(Trainers.Create("RbPfso").Update(rows.Take(0, 5), first)));
        Assert.Throws<ArgumentException>(() => Posterior.Merge());
    }
}
