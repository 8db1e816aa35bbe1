namespace Microsoft.ML.Pfso.Tests;

/// <summary>Learning how fast to forget, and forgetting while a feature sticks.</summary>
public class OnlineDriftTests
{
    public static IEnumerable<object[]> Drifts => Drift.Kinds.SelectMany(kind => new object[][] { [kind, true], [kind, false] });

    [Theory]
    [MemberData(nameof(Drifts))]
    public void TheLearntMemoryDoesAsWellAsTheBestFixedOne(string kind, bool isBinary)
    {
        var rows = Drift.Rows(kind, 5000, width: 6, seed: 1, isBinary);
        Close.AtMost(1.05 * Drift.Memories.Min(memory => Drift.OnlineLoss(rows, memory)), Drift.OnlineLoss(rows, memory: null));
    }

    [Theory]
    [InlineData("none", 500, 5000)]
    [InlineData("slow", 30, 1000)]
    [InlineData("fast", 3, 60)]
    public void ItReportsItsMemoryAndItsIntervalsHold(string kind, double least, double most)
    {
        var rows = Drift.Rows(kind, 5000, width: 6, seed: 2, isBinary: false);
        var (predictions, learner) = Drift.Follow(rows, memory: null);
        Assert.InRange(learner.Memory, least, most);
        Assert.Equal(0.9, predictions.Zip(rows.Y, (own, y) => own.Lower <= y && y <= own.Upper ? 1 : 0).Average(), 0.035);
    }

    [Fact]
    public void AFixedFactorGivesItsOwnMemory()
    {
        var rows = Learners.Rows(2000, 1, isBinary: false);
        Assert.Equal(2000, Learners.Of(rows).Memory, 1e-6);
        Assert.Equal(100, Drift.Follow(rows, memory: 100).Learner.Memory, 1e-3);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ItCanStartFromALargeFitAndStopAgain(bool isBinary)
    {
        double[] changed = [.. Learners.Truth.Select(weight => -weight)];
        var learner = new OnlineLearner(Learners.Batch(Learners.Rows(50_000, 1, isBinary)).Posterior()) { LearnsForgetting = true };
        learner.Learn(Simulated.Rows(changed, 1500, 2, isBinary));
        var test = Simulated.Rows(changed, 2000, 3, isBinary);
        var loss = learner.LossOn(test);
        Close.AtMost(1.15 * Learners.Of(Simulated.Rows(changed, 1500, 2, isBinary)).LossOn(test), loss);
        Close.Relative(loss, Learners.LossOf(new MLContext().Model.CreateModel(learner).Reloaded(), test), 0.01);

        learner.LearnsForgetting = false;
        Close.Relative(loss, learner.LossOn(test), 0.01);
        Assert.Equal((false, 51_500), (learner.LearnsForgetting, learner.RowsSeen));
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e3)]
    public void TheUnitOfTheWeightsHardlyMatters(float weight)
    {
        var rows = Drift.Rows("slow", 4000, width: 4, seed: 1, isBinary: false);
        var weighted = rows with { Weights = [.. rows.Y.Select(_ => weight)] };
        var fixedLoss = Drift.Memories.Min(memory => Drift.OnlineLoss(weighted, memory));
        Close.AtMost(1.1 * fixedLoss, Drift.OnlineLoss(weighted, memory: null));
    }

    [Theory]
    [InlineData("one", 0)]
    [InlineData("one", 1e-6)]
    [InlineData("one", 0.01)]
    [InlineData("all", 0)]
    [InlineData("all", 0.001)]
    [InlineData("far", 0.001)]
    [InlineData("flag", 0)]
    public void AFeatureThatSticksKeepsItsWeight(string kind, double share)
    {
        foreach (var (noise, memory) in new (double, double?)[] { (1, 100), (0.01, 100), (0.1, null) })
        {
            var rows = Drift.WithStuckFeature(kind, share, noise, seed: 1);
            Close.AtMost(2 * noise * noise, Drift.OnlineLoss(rows, memory, from: 4000));
            Assert.Equal(0, Drift.Follow(rows, memory).Learner.RowsDiscounted);
        }
    }

    [Fact]
    public void AHeldWeightIsLetGoWhenTheRowsContradictIt()
    {
        var rows = Routes.Values(4000, 1, (random, i) => (i < 1000 ? 1 : 0.01) * random.Gauss() is var x ? ([x], ((i < 2000 ? 1 : 200) * x) + random.Gauss()) : default);
        Close.AtMost(1.3, Drift.OnlineLoss(rows, memory: 100, from: 2500));
    }
}
