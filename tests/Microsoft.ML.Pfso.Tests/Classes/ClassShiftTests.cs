using Microsoft.ML.Data;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Updates that bring a class which was absent or rare, judged by one fit of all the rows.</summary>
public class ClassShiftTests
{
    private const double MostAccuracyLost = 0.03;
    private const double MostLogLossAdded = 0.08;

    private const int Seed = 1;

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(2, 2, CovarianceForm.Full)]
    [InlineData(2, 1, CovarianceForm.Full)]
    [InlineData(2, 8, CovarianceForm.Full)]
    [InlineData(10, 2, CovarianceForm.Diagonal)]
    [InlineData(50, 3, CovarianceForm.Full)]
    public void AFourthClassAloneEndsLevelWithARefit(int width, double radius, CovarianceForm form)
    {
        var blobs = Blobs.Normals(4, width, radius, Seed);
        AssertLevel([blobs.Rows(200, 200, 200), blobs.Rows(0, 0, 0, 200)], blobs, form);
    }

    [Fact]
    public void EachClassMayComeInItsOwnBatch()
    {
        var blobs = Blobs.Normals(4, 5, 2, Seed);
        AssertLevel([blobs.Rows(200), blobs.Rows(0, 200), blobs.Rows(0, 0, 200), blobs.Rows(20, 20, 20, 200)], blobs);
    }

    [Theory]
    [InlineData(CovarianceForm.Full, 1)]
    [InlineData(CovarianceForm.Diagonal, 5)]
    public void SmallBatchesOfANewClassAddUp(CovarianceForm form, int size)
    {
        var blobs = Blobs.Normals(4, 2, 2, Seed);
        var batches = Enumerable.Range(0, 150 / size).Select(_ => blobs.Rows(0, 0, 0, size));
        AssertLevel([blobs.Rows(150, 150, 150), .. batches], blobs, form);
    }

    [Fact]
    public void ANewTopicOfSparseTextIsLearnt()
    {
        var blobs = Blobs.Words(2000, Seed);
        AssertLevel([blobs.Rows(300, 300, 300), blobs.Rows(0, 0, 0, 300)], blobs, CovarianceForm.Automatic);
    }

    [Fact]
    public void AMergedPosteriorKnowsWhereAllItsPartsLie()
    {
        var blobs = Blobs.Normals(4, 2, 2, Seed);
        Examples[] batches = [blobs.Rows(150, 100, 50), blobs.Rows(50, 100, 150), blobs.Rows(0, 0, 0, 200)];
        var merged = Posterior.Merge([.. batches[..2].Select(rows => Fit(rows, classes: 4).Posterior())]);
        AssertLevel(Options().Trainer().Fit(batches[2].Keyed(4), merged), Blobs.Join(batches), blobs, CovarianceForm.Full);
    }

    [Fact]
    public void ForgottenRowsAreReplayedAtTheWeightThatTheyKeep()
    {
        var blobs = Blobs.Normals(4, 2, 1.5, Seed);
        var (earlier, later) = (blobs.Rows(400, 400, 400), blobs.Rows(0, 0, 0, 200));
        var updated = _ml.Model.Update(Fit(earlier, classes: 4), later.Keyed(4), forgettingFactor: 0.25);
        var all = Blobs.Join(earlier, later) with { Weights = [.. earlier.Y.Select(_ => 0.25f), .. later.Y.Select(_ => 1f)] };
        Close.AtMost(0.015, Gap(Fit(all, classes: 4), updated, all));
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonal")]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    [InlineData("KfIpm")]
    [InlineData("EkfIpm")]
    [InlineData("UkfIpm")]
    [InlineData("GamPfso")]
    public void AHundredCatsAndADogTakeAHundredDogs(string name)
    {
        var blobs = Blobs.Normals(2, 2, 1.8, Seed);
        AssertLevel(Trainers.Options(name), [blobs.BinaryRows(100, 1), blobs.BinaryRows(0, 100)], blobs);
    }

    [Fact]
    public void ALossWithACornerTakesARareClass()
    {
        var blobs = Blobs.Normals(2, 2, 1.8, Seed);
        AssertLevel(Trainers.Options("RbPfso", Losses.Hinge), [blobs.BinaryRows(300, 3), blobs.BinaryRows(0, 300)], blobs);
    }

    [Fact]
    public void MoreRowsThanThePilotHoldsMayBeOfARareClass()
    {
        var blobs = Blobs.Normals(2, 2, 1.8, Seed);
        AssertLevel(Trainers.Options("RbPfso"), [blobs.BinaryRows(8000, 8), blobs.BinaryRows(2000, 8000)], blobs);
    }

    [Fact]
    public void ARareClassIsLearntBesideLargeCategories()
    {
        var blobs = Blobs.WithLevels(Seed);
        var model = AssertLevel(Trainers.Options("RbPfso"), [blobs.BinaryRows(2000, 10), blobs.BinaryRows(0, 2000)], blobs);
        Assert.NotEmpty(model.Posterior().State.Gaussian.Form.Eliminated);
    }

    [Fact]
    public void ARareClassIsLearntFromRowsInGroups()
    {
        var blobs = Blobs.Normals(2, 2, 1.8, Seed);
        static Examples InGroups(Examples rows) => rows with { Groups = [.. rows.Y.Select((_, i) => i / 3)] };
        var (earlier, later) = (blobs.BinaryRows(600, 3), blobs.BinaryRows(0, 600));
        var first = Trainers.Fit(Trainers.Options("RbPfso") with { GroupColumnName = "Group" }, InGroups(earlier));
        var test = blobs.BinaryRows(2000, 2000);
        var refit = Trainers.Fit("RbPfso", Blobs.Join(earlier, later));
        Close.AtMost(refit.LossOn(test) + MostLogLossAdded, _ml.Model.Update(first, InGroups(later).View()).LossOn(test));
    }

    [Fact]
    public void TheErrorBarsAreThoseOfARefit()
    {
        var blobs = Blobs.Normals(4, 2, 1.5, Seed);
        var (earlier, later) = (blobs.Rows(400, 400, 400), blobs.Rows(0, 0, 0, 400));
        var updated = _ml.Model.Update(Fit(earlier, classes: 4), later.Keyed(4));
        Assert.All(Fit(Blobs.Join(earlier, later), classes: 4).Errors().Zip(updated.Errors()), pair => Close.Relative(pair.First, pair.Second, 0.2));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void TheReportedLossIsThatOfAllTheClasses(int classes)
    {
        var blobs = Blobs.Normals(classes, 3, 0.5, Seed);
        Examples Rows(params int[] counts) => classes == 2 ? blobs.BinaryRows(counts[0], counts[2]) : blobs.Rows(counts);
        var (earlier, later, test) = (Rows(2000, 2000, 10), Rows(0, 0, 1990), Rows(5000, 5000, 5000));
        var updated = classes == 2 ? _ml.Model.Update(Trainers.Fit("RbPfso", earlier), later.View()) : _ml.Model.Update(Fit(earlier), later.Keyed(3));
        Close.Relative(classes == 2 ? updated.LossOn(test) : updated.LogLoss(test), updated.Summary().HeldOutLoss!.Value, 0.04);
    }

    [Fact]
    public void AShiftOnFewRowsIsSaidToBeUnchecked()
    {
        var blobs = Blobs.Normals(2, 60, 1, Seed);
        var updated = _ml.Model.Update(Trainers.Fit("RbPfso", blobs.BinaryRows(60, 2)), blobs.BinaryRows(0, 60).View());
        Assert.Contains(Warnings.OfUncheckedShift, updated.Summary().Warnings);
    }

    [Fact]
    public void BatchesInProportionDoNotUseTheMoments()
    {
        var blobs = Blobs.Normals(3, 2, 2, Seed);
        var (posterior, later) = (Fit(blobs.Rows(200, 100, 50)).Posterior(), blobs.Rows(100, 50, 25).Keyed());
        var without = new Posterior(posterior.State with { Moments = null }, () => null);
        Assert.Equal(Options().Trainer().Fit(later, without).Means(), Options().Trainer().Fit(later, posterior).Means());
    }

    [Fact]
    public void APosteriorWithoutMomentsWarnsOfAShiftUntilMostRowsHaveThem()
    {
        var blobs = Blobs.Normals(3, 2, 2, Seed);
        var trainer = Options().Trainer();
        var old = new Posterior(Fit(blobs.Rows(100, 100, 5)).Posterior().State with { Moments = null }, () => null);
        bool WarnsAfter(Examples rows) =>
            trainer.Fit(blobs.Rows(0, 0, 300).Keyed(), trainer.Fit(rows.Keyed(), old).Posterior()).Summary().Warnings
                .Any(warning => warning.Contains("where its earlier rows lie", StringComparison.Ordinal));

        Assert.True(WarnsAfter(blobs.Rows(20, 20, 1)));
        Assert.False(WarnsAfter(blobs.Rows(300, 300, 15)));
    }

    private static double Accuracy(ITransformer model, Examples rows) => rows.IsBinary
        ? model.Transform(rows.View()).GetColumn<bool>("PredictedLabel").Zip(rows.Y, (guess, y) => guess == y > 0 ? 1.0 : 0).Average()
        : model.ScoresOn(rows).Zip(rows.Y, (chances, y) => chances[(int)y] == chances.Max() ? 1.0 : 0).Average();

    private static void AssertLevel(ITransformer updated, Examples all, Blobs blobs, CovarianceForm form)
    {
        var (refit, test) = (Fit(all, form, classes: 4), blobs.Rows(1000, 1000, 1000, 1000));
        Close.AtMost(MostAccuracyLost, Accuracy(refit, test) - Accuracy(updated, test));
        Close.AtMost(MostLogLossAdded, updated.LogLoss(test) - refit.LogLoss(test));
    }

    private void AssertLevel(Examples[] batches, Blobs blobs, CovarianceForm form = CovarianceForm.Full)
    {
        var first = Fit(batches[0], form, classes: 4).Reloaded();
        var updated = batches.Skip(1).Aggregate(first, (model, rows) => _ml.Model.Update(model, rows.Keyed(4)));
        AssertLevel(updated, Blobs.Join(batches), blobs, form);
    }

    private ITransformer AssertLevel(PfsoTrainerOptions options, Examples[] batches, Blobs blobs)
    {
        var updated = _ml.Model.Update(Trainers.Fit(options, batches[0]).Reloaded(), batches[1].View());
        var (refit, test) = (Trainers.Fit(options, Blobs.Join(batches)), blobs.BinaryRows(2000, 2000));
        Close.AtMost(MostAccuracyLost, Accuracy(refit, test) - Accuracy(updated, test));
        Close.AtMost(MostLogLossAdded, updated.LossOn(test) - refit.LossOn(test));
        return updated;
    }
}
