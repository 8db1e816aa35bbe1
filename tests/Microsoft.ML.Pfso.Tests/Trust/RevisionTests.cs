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
            var all = ConstantThenLinear(count, label, unit, seed: count);
            var trainer = Trainers.Create(name, Losses.Named(loss));
            var first = trainer.Fit(all.Take(0, count).View());
            var updated = trainer.Update(all.Take(count, 2000), first.Reloaded().Posterior());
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
        var all = ConstantThenLinear(20, label: 0, unit: 1, seed: 1);
        var trainer = Trainers.Create("RbPfsoRegression", Losses.Custom((s, y) => Math.Min((s - y) * (s - y), 9)));
        var first = trainer.Fit(all.Take(0, 20).View());
        var updated = trainer.Update(all.Take(20, 2000), first.Posterior());
        Close.Within([2, 5], updated.Weights(), 0.15);
    }

    [Fact]
    public void AMergedPartWithConstantLabelsCountsForItsRowsOnly()
    {
        var all = ConstantThenLinear(20, label: 0, unit: 1, seed: 1);
        var constant = Fit("RbPfso", all.Take(0, 20)).Posterior();
        var linear = Fit("RbPfso", all.Take(20, 2000)).Posterior();
        var merged = Posterior.Merge(constant, linear);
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
        Examples Rows(int first, int count, double weight)
        {
            var rows = Simulated.Rows([weight, 0], count, first, Trainers.IsBinary(name));
            return rows.Map((x, i) => [x[0], (float)(origin + (tick * (first + i)))]);
        }

        var trainer = Trainers.Create(name);
        var model = trainer.Fit(Rows(0, 20, 2).View());
        for (var day = 0; day < Days; day++)
        {
            var today = Rows(20 + (400 * day), 400, day < 20 ? 2 : -1);
            model = trainer.Update(today, model.Posterior(), forgetting: 0.6);
            Assert.Equal(0, model.Summary().RowsDiscounted);
        }

        Assert.Equal(-1, model.Weights()[0], 0.2);
        var tomorrow = Rows(20 + (400 * Days), 400, -1);
        Close.AtMost(1.05, model.LossOn(tomorrow) / trainer.Fit(tomorrow.View()).LossOn(tomorrow));
    }

    [Fact]
    public void SingleRowsFromTheFirstAddUpToLeastSquares()
    {
        var rows = Values(120, 1, (random, _) =>
        {
            var x = 1000 + (50 * random.Gauss());
            return ([x], 1e4 + (30 * x) + (200 * random.Gauss()));
        });

        var trainer = Trainers.Create("RbPfsoRegression");
        var model = trainer.Fit(rows.Take(0, 1).View());
        for (var i = 1; i < rows.Count; i++)
        {
            model = trainer.Update(rows.Take(i, 1), model.Posterior());
        }

        var (mean, errors) = ClosedForm.LeastSquares(rows);
        var slope = model.Posterior().GetWeights()[0];
        Assert.Equal(mean[0], slope.Mean, 0.1 * errors[0]);

        // One run in twenty finds uneven noise by chance, and the sandwich estimate from 120 rows varies by a tenth.
        Close.Relative(errors[0], slope.StandardError, 0.3);
    }

    [Fact]
    public void APriorThatWasSetIsKeptThroughUpdates()
    {
        var rows = new Problem("RbPfso").Train;
        var first = Trainers.Fit(new RbPfsoBinaryTrainer.Options { PriorStandardDeviation = 0.05 }, rows.Take(0, 100));
        var updated = Trainers.Create("RbPfso").Update(rows.Take(100, 500), first.Reloaded().Posterior());
        Assert.Equal(0.05, updated.Summary().PriorStandardDeviation);
    }

    /// <summary>Some rows that share one label, and then 2,000 on the line 5 + 2x, in the given unit.</summary>
    private static Examples ConstantThenLinear(int constantRows, double label, double unit, int seed) =>
        Values(constantRows + 2000, seed, (random, i) =>
        {
            var x = random.Gauss();
            return ([x], i < constantRows ? label : unit * (5 + (2 * x) + random.Gauss()));
        });
}
