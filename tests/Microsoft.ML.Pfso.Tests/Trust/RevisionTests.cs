using static Microsoft.ML.Pfso.Tests.Routes;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Later rows revise the units, the noise and the prior that a first fit chose.</summary>
public class RevisionTests
{
    [Theory]
    [InlineData("RbPfsoRegression", "Squared", 0.05, 0.03)]
    [InlineData("RbPfsoDiagonalRegression", "Squared", 0.5, 0.05)]
    [InlineData("KfIpmRegression", "Squared", 0.05, 0.03)]
    [InlineData("KsPfsoRegression", "Squared", 0.6, 0.25)]
    [InlineData("RpPfsoRegression", "Squared", 0.6, 0.25)]
    [InlineData("RbPfsoRegression", "Huber", 3, 0.25)]
    [InlineData("RbPfsoRegression", "Quantile(0.5)", 3, 0.25)]
    public void AFirstFitOnConstantLabelsIsOverruled(string name, string loss, double gap, double errorShare) =>
        Assert.All([(20, 0.0, 1.0), (20, 0, 1e6), (20, 0, 1e-6), (1, 5, 1), (3, 5e4, 1e4)], given =>
        {
            var (count, label, unit) = given;
            var all = Values(count + 2000, count, (random, i) => random.Gauss() is var x ? ([x], i < count ? label : unit * (5 + (2 * x) + random.Gauss())) : default);
            var trainer = Trainers.Create(name, Losses.Named(loss));
            var updated = trainer.Update(all.Take(count, 2000), trainer.Fit(all.Take(0, count).View()).Reloaded().Posterior());
            var batch = Trainers.Fit("RbPfsoRegression", all, Losses.Named(loss));
            foreach (var (expected, actual) in batch.Posterior().GetWeights().Zip(updated.Posterior().GetWeights()))
            {
                Assert.Equal(expected.Mean, actual.Mean, gap * expected.StandardError);
                Close.Relative(expected.StandardError, actual.StandardError, errorShare);
            }

            AssertSettled(updated);
        });

    [Fact]
    public void ALossWithSeveralMinimaOverrulesItsFirstFitToo()
    {
        var all = Values(2020, 1, (random, i) => random.Gauss() is var x ? ([x], i < 20 ? 0 : 5 + (2 * x) + random.Gauss()) : default);
        var trainer = Trainers.Create("RbPfsoRegression", Losses.Custom((s, y) => Math.Min((s - y) * (s - y), 9)));
        Close.Within([2, 5], trainer.Update(all.Take(20, 2000), trainer.Fit(all.Take(0, 20).View()).Posterior()).Weights(), 0.15);
    }

    [Fact]
    public void AMergedPartWithConstantLabelsCountsForItsRowsOnly()
    {
        var all = Values(2020, 1, (random, i) => random.Gauss() is var x ? ([x], i < 20 ? 0 : 5 + (2 * x) + random.Gauss()) : default);
        var merged = Posterior.Merge(Fit("RbPfso", all.Take(0, 20)).Posterior(), Fit("RbPfso", all.Take(20, 2000)).Posterior());
        var (mean, errors) = ClosedForm.LeastSquares(all);
        Close.Within(mean, merged.GetWeights().Select(weight => weight.Mean), 0.1 * errors[0]);
        Close.Within(errors, merged.GetWeights().Select(weight => weight.StandardError), 0.03 * errors[0]);
    }

    [Theory]
    [InlineData("RbPfso", 0, 1)]
    [InlineData("RbPfso", 1e6, 60)]
    [InlineData("RbPfsoRegression", 0, 1)]
    [InlineData("RbPfsoRegression", 1e6, 1e-1)]
    [InlineData("RbPfsoDiagonalRegression", 0, 1)]
    [InlineData("KsPfso", 0, 1)]
    [InlineData("KfIpmRegression", 2000, 1)]
    public void AGrowingTimeColumnDoesNotStopLearning(string name, double origin, double tick)
    {
        const int Days = 30;
        Examples Rows(int first, int count, double weight) =>
            Simulated.Rows([weight, 0], count, first, Trainers.IsBinary(name)).Map((x, i) => [x[0], (float)(origin + (tick * (first + i)))]);

        var trainer = Trainers.Create(name);
        var model = trainer.Fit(Rows(0, 20, 2).View());
        for (var day = 0; day < Days; day++)
        {
            model = trainer.Update(Rows(20 + (400 * day), 400, day < 20 ? 2 : -1), model.Posterior(), forgetting: 0.6);
            Assert.Equal(0, model.Summary().RowsDiscounted);
        }

        Assert.Equal(-1, model.Weights()[0], 0.2);
        var tomorrow = Rows(20 + (400 * Days), 400, -1);
        Close.AtMost(1.05, model.LossOn(tomorrow) / trainer.Fit(tomorrow.View()).LossOn(tomorrow));
    }

    [Fact]
    public void SingleRowsFromTheFirstAddUpToLeastSquares()
    {
        var rows = Values(120, 1, (random, _) => 1000 + (50 * random.Gauss()) is var x ? ([x], 1e4 + (30 * x) + (200 * random.Gauss())) : default);
        var trainer = Trainers.Create("RbPfsoRegression");
        var model = Enumerable.Range(1, 119).Aggregate(trainer.Fit(rows.Take(0, 1).View()), (last, i) => trainer.Update(rows.Take(i, 1), last.Posterior()));
        var (mean, errors) = ClosedForm.LeastSquares(rows);
        var slope = model.Posterior().GetWeights()[0];
        Assert.Equal(mean[0], slope.Mean, 0.1 * errors[0]);
        Close.Relative(errors[0], slope.StandardError, 0.15);
    }

    [Fact]
    public void APriorThatWasSetIsKeptThroughUpdates()
    {
        var rows = new Problem("RbPfso").Train;
        var first = Trainers.Fit(new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 0.05 }, rows.Take(0, 100));
        Assert.Equal(0.05, Trainers.Create("RbPfso").Update(rows.Take(100, 500), first.Reloaded().Posterior()).Summary().PriorStandardDeviation);
    }
}
