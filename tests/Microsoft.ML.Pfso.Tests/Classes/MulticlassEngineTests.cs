using MathNet.Numerics.Statistics;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>What several classes get from the engine that they share with one score.</summary>
public class MulticlassEngineTests
{
    private static readonly Examples All = Rows(Truth, 6000, 1);

    [Theory]
    [ClassData(typeof(BothForms))]
    public void MergedPartsGiveTheFitOfAllTheRowsInAnyOrderOfKeys(CovarianceForm form)
    {
        var trainer = Options(form).Trainer();
        var first = trainer.Fit(All.Take(0, 2000).Keyed());
        var second = trainer.Fit(All.Take(2000, 4000).View().KeyedBy([2f, 0, 1]));
        var merged = trainer.CreateModel(Posterior.Merge(first.Posterior(), second.Posterior()), All.Keyed().Schema);
        AssertSame(Fit(All, form), merged.Reloaded());
    }

    [Fact]
    public void PartsWithOtherClassesAreNotMerged()
    {
        var other = Options().Trainer().Fit(Train.View().KeyedBy([0f, 1, 2, 7])).Posterior();
        Assert.Contains("'7'", Assert.Throws<ArgumentException>(() => Posterior.Merge(Fit(All).Posterior(), other)).Message);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ShardsOfOneClassEachGiveTheFitOfAllTheRows(CovarianceForm form)
    {
        var sharded = LocalShards.Fit(Options(form).Trainer(), [.. LocalShards.Split(All.SortedByLabel(), 6).Select(shard => shard.Keyed())]);
        Assert.True(sharded.Summary().HasSettled);
        Close.AtMost(0.005, Gap(Fit(All, form), sharded, Test));
        Close.Relative(Fit(All, form).Summary().HeldOutLoss!.Value, sharded.Summary().HeldOutLoss!.Value, 0.01);
    }

    [Fact]
    public void SurveyWeightsGetTheErrorsThatRepeatedSurveysShow()
    {
        // The weights grow with the third feature's size, which leaves its weight far less sure than their number says.
        static WeightEstimate Survey(int seed)
        {
            var rows = Rows(Truth, 1500, seed);
            rows = rows with { Weights = [.. Enumerable.Range(0, rows.Count).Select(i => 1 + (20 * MathF.Pow(rows.Row(i)[2], 2)))] };
            return (Options() with { RelativeExampleWeights = true }).Trainer().Fit(rows.Keyed()).Posterior().GetWeights()[6];
        }

        var estimates = Enumerable.Range(1, 150).Select(Survey).ToArray();
        Assert.All(estimates, estimate => Assert.True(estimate.IsReliable));
        Close.Relative(estimates.Select(estimate => estimate.Mean).StandardDeviation(), estimates.Average(estimate => estimate.StandardError), 0.22);
    }

    private static void AssertSame(ITransformer expected, ITransformer actual)
    {
        Assert.Equal(All.Count, actual.Posterior().RowsSeen);
        foreach (var (own, other) in expected.Posterior().GetWeights().Zip(actual.Posterior().GetWeights()))
        {
            Assert.Equal(own.Mean, other.Mean, own.StandardError);
            Close.Relative(own.StandardError, other.StandardError, 0.1);
        }
    }

    [Fact]
    public void AMergeOfPartsWithFewRowsIsMarkedUnreliable()
    {
        var merged = Posterior.Merge(LocalShards.Split(Multiclass.Train, 30).Select(part => Multiclass.Fit(part).Posterior()));
        Assert.Contains("each had few rows", Multiclass.Options().Trainer().CreateModel(merged, Multiclass.Train.Keyed().Schema).Reloaded().Posterior().ToString());
    }
}
