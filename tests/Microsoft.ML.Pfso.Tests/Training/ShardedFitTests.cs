namespace Microsoft.ML.Pfso.Tests;

public class ShardedFitTests
{
    private readonly MLContext _ml = new(0);

    [SkippableTheory]
    [InlineData("skin", 0.005)]
    [InlineData("magic", 0.005)]
    [InlineData("adult", 0.005)]
    [InlineData("yelp", 0.05)]
    public void EightShardsMatchOneProcessShuffledOrSorted(string set, double tolerance)
    {
        var (train, test) = RealData.Load(set).Folds(5, 0).First();
        var trainer = _ml.BinaryClassification.Trainers.RbPfso();
        var expected = trainer.Fit(train.View()).LossOn(test);
        foreach (var rows in new[] { train.Shuffled(1), train.SortedByLabel() })
        {
            var model = LocalShards.Fit(trainer, LocalShards.Split(rows, 8));
            Close.Relative(expected, model.LossOn(test), tolerance);
            Assert.True(model.Summary().HasSettled);
        }
    }

    [Theory]
    [InlineData("RbPfso", "Logistic")]
    [InlineData("RbPfso", "Hinge")]
    [InlineData("RbPfso", "CostSensitive(1, 4)")]
    [InlineData("RbPfsoRegression", "Squared")]
    [InlineData("RbPfsoRegression", "Huber")]
    [InlineData("RbPfsoRegression", "Quantile(0.8)")]
    public void SortedShardsGiveTheOneProcessPosterior(string name, string loss)
    {
        var rows = new Problem(name, 40_000).Train.SortedByLabel();
        var (trainer, shards) = (Trainers.Create(name, Losses.Named(loss)), LocalShards.Split(rows, 4));
        ITransformer sharded = trainer is PfsoBinaryTrainer binary ? LocalShards.Fit(binary, shards) : LocalShards.Fit((PfsoRegressionTrainer)trainer, shards);
        foreach (var (expected, actual) in trainer.Fit(rows.View()).Posterior().GetWeights().Zip(sharded.Posterior().GetWeights()))
        {
            Assert.Equal(expected.Mean, actual.Mean, 0.05);
            Close.Relative(expected.StandardError, actual.StandardError, loss.StartsWith("Cost", StringComparison.Ordinal) ? 0.4 : 0.1);
        }
    }
}
