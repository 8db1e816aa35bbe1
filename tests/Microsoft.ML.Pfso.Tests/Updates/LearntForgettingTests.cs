using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Updates that learn how fast to forget.</summary>
public class LearntForgettingTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [MemberData(nameof(OnlineDriftTests.Drifts), MemberType = typeof(OnlineDriftTests))]
    public void TheLearntMemoryDoesAsWellAsTheBestFixedOne(string kind, bool isBinary)
    {
        var rows = Drift.Rows(kind, 4000, width: 4, seed: 1, isBinary);
        double Loss(double? memory) => Drift.FollowBatches(rows, size: 80, memory).Losses.Average();
        Close.AtMost(1.05 * new[] { 20, 60, 200, 600, 2000, double.PositiveInfinity }.Min(memory => Loss(memory)), Loss(null));
    }

    [Theory]
    [InlineData("none", 600, 3001)]
    [InlineData("fast", 50, 150)]
    public void TheSummaryGivesTheMemory(string kind, double least, double most)
    {
        var model = Drift.FollowBatches(Drift.Rows(kind, 3000, width: 4, seed: 2, isBinary: false), size: 50, memory: null).Model;
        Assert.InRange(model.Reloaded().Summary().Memory!.Value, least, most);
    }

    [Fact]
    public void ItsStateIsInTheSavedModel()
    {
        var rows = Drift.Rows("slow", 1100, width: 4, seed: 1, isBinary: false);
        var model = Drift.FollowBatches(rows.Take(0, 1000), size: 100, memory: null).Model;
        double[] After(ITransformer earlier) => _ml.Model.Update(earlier, rows.Take(1000, 100).View(), learnsForgetting: true).Weights();
        Assert.All(After(model).Zip(After(model.Reloaded().Reloaded())), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
    }

    [Fact]
    public void APlainUpdateGoesOnFromTheModelAndLetsTheOtherMemoriesGo()
    {
        var rows = Drift.Rows("fast", 600, width: 4, seed: 1, isBinary: false);
        var (model, last) = (Drift.FollowBatches(rows.Take(0, 500), size: 100, memory: null).Model, rows.Take(500, 100));
        var plain = _ml.Model.Update(model, last.View(), learnsForgetting: false);
        Assert.Equal(Trainers.Create("RbPfsoRegression").Update(last, model.Posterior()).Weights(), plain.Weights());
        Assert.Null(plain.Summary().Memory);
        Close.AtMost(model.Saved().Length, plain.Saved().Length);
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonal")]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    [InlineData("KfIpm")]
    [InlineData("EkfIpm")]
    [InlineData("GamPfso")]
    [InlineData("RbPfsoRegression")]
    [InlineData("KsPfsoRegression")]
    [InlineData("GamPfsoRegression")]
    public void EveryTrainerFollowsAReversal(string name)
    {
        double[] changed = [.. Learners.Truth.Select(weight => -weight)];
        Examples Later(int seed, int count = 400) => Simulated.Rows(changed, count, seed, Trainers.IsBinary(name));
        var first = Trainers.Fit(name, Learners.Rows(4000, 1, Trainers.IsBinary(name)));
        var model = Enumerable.Range(2, 3).Aggregate(first, (own, seed) => _ml.Model.Update(own, Later(seed).View(), learnsForgetting: true));
        var test = Later(9, 3000);
        Close.AtMost(1.1 * Trainers.Fit(name, Later(2)).LossOn(test), model.LossOn(test));
    }

    [Fact]
    public void ClassesThatSwapPlacesAreFollowed()
    {
        var blobs = Blobs.Normals(3, 3, 2, seed: 1);
        Examples Swapped(int each) => blobs.Rows(each, each, each) is var rows ? rows with { Y = [.. rows.Y.Select(k => 2 - k)] } : null;
        var model = Enumerable.Range(0, 3).Aggregate(
            (ITransformer)Fit(blobs.Rows(1000, 1000, 1000)), (own, _) => _ml.Model.Update(own.Reloaded(), Swapped(100).Keyed(), learnsForgetting: true));
        var test = Swapped(1000);
        Close.AtMost(1.1 * Fit(Swapped(100)).LogLoss(test), model.LogLoss(test));
    }

    [Theory]
    [InlineData("one", 0, 100.0)]
    [InlineData("one", 0.001, 100.0)]
    [InlineData("all", 0, 100.0)]
    [InlineData("flag", 0, 100.0)]
    [InlineData("one", 0.001, null)]
    public void AFeatureThatSticksKeepsItsWeight(string kind, double share, double? memory)
    {
        const double Noise = 0.1;
        var rows = Drift.WithStuckFeature(kind, share, Noise, seed: 1);
        Close.AtMost(2 * Noise * Noise, Drift.FollowBatches(rows, size: 100, memory).Losses[^1]);
    }

    [Fact]
    public void ClassWeightsAreNotTakenForDrift()
    {
        var rows = Simulated.Rows([1, -0.5, 0.5, -4.3], 6000, seed: 1);
        rows = rows with { Weights = [.. rows.Y.Select(label => label > 0 ? 40f : 1)] };
        double Online(double? memory) => Drift.Follow(rows, memory).Predictions
            .Select((own, i) => rows.Weights[i] * Drift.Loss(own.Score, rows.Y[i], isBinary: true)).Skip(2000).Sum();

        Close.AtMost(1.15 * Online(double.PositiveInfinity), Online(null));
        Close.AtMost(Drift.FollowBatches(rows, size: 100, memory: null).Model.Summary().Memory!.Value, 300);
    }

    [Fact]
    public void ABatchOfOneClassIsLearntWithoutForgetting()
    {
        var rows = Simulated.Rows([1, -0.5, -3], 6000, seed: 1);
        var model = Drift.FollowBatches(rows.Take(0, 4000), size: 500, memory: null).Model;
        var late = rows.Take(Enumerable.Range(4000, 2000).Where(i => rows.Y[i] > 0).Take(30)).View();
        Close.Within(_ml.Model.Update(model, late).Weights(), _ml.Model.Update(model, late, learnsForgetting: true).Weights(), 1e-4);
    }

    [Fact]
    public void AWildLabelIsNotTakenForAChange()
    {
        var rows = Drift.Rows("none", 6000, width: 4, seed: 1, isBinary: false);
        rows.Y[5900] = 999;
        Close.AtMost(Drift.FollowBatches(rows, size: 200, memory: null).Model.Summary().Memory!.Value, 4000);
    }

    [Fact]
    public void AShockThatPassesWithItsBatchIsNotFollowed()
    {
        var (rows, random) = (Drift.Rows("none", 12_000, width: 4, seed: 1, isBinary: false), new Random(1));
        rows = rows with { Y = [.. rows.Y.Chunk(200).SelectMany(day => (float)(0.4 * random.Gauss()) is var shock ? day.Select(label => label + shock) : [])] };
        double Loss(double? memory) => Drift.FollowBatches(rows, size: 200, memory).Losses.Skip(20).Average();
        Close.AtMost(1.15 * Loss(double.PositiveInfinity), Loss(null));
    }

    [Fact]
    public void DamagedMemoriesAreRefused()
    {
        var model = Drift.FollowBatches(Drift.Rows("none", 200, width: 2, seed: 1, isBinary: true), size: 100, memory: null).Model;
        var payloads = ModelPayloads.Of(model)!;
        var bytes = MemoryBankFormat.Write(payloads.Memories!);
        bytes[bytes.Length / 2] ^= 1;
        Assert.Contains("memories", Assert.Throws<InvalidDataException>(() => MemoryBankFormat.Read(bytes, payloads.Posterior.State)).Message);
    }
}
