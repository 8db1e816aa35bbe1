namespace Microsoft.ML.Pfso.Tests;

/// <summary>The losses that a summary reports, beside those that the model and a constant get on fresh rows.</summary>
public class HeldOutLossTests
{
    public static TheoryData<string> EveryTrainer => [.. Trainers.Binary, .. Trainers.Regression];

    [Theory]
    [MemberData(nameof(EveryTrainer))]
    public void EveryTrainerReportsWhatItGetsOnFreshRows(string name)
    {
        var isBinary = Trainers.IsBinary(name);
        var (rows, fresh) = (Simulated.Rows([1, -1, 0.5, -1], 20_000, 1, isBinary, noise: 2), Simulated.Rows([1, -1, 0.5, -1], 20_000, 2, isBinary, noise: 2));
        var model = Trainers.Fit(name, rows).Reloaded();
        var mean = rows.Y.Average();
        var constant = isBinary ? -((mean * Math.Log(mean)) + ((1 - mean) * Math.Log(1 - mean))) : rows.Y.Average(y => Math.Pow(y - mean, 2));

        Close.Relative(Math.Pow(model.LossOn(fresh), isBinary ? 1 : 2), model.Summary().HeldOutLoss!.Value, 0.055);
        Close.Relative(constant, model.Summary().ConstantLoss!.Value, 0.005);
        Assert.Contains("against a constant model's", model.Summary().ToString());
    }

    [Fact]
    public void LeastSquaresReportsItsExactLeaveOneOutError()
    {
        var rows = Simulated.Rows([1, -1, 0.5, 2, 0, 0, 3], 40, 1, isBinary: false);
        var options = new RbPfsoRegressionTrainer.Options { PriorStandardDeviation = 1000 };
        var refitted = Enumerable.Range(0, rows.Count)
            .Average(i => Math.Pow(Trainers.Fit(options, rows.Take(Enumerable.Range(0, rows.Count).Where(k => k != i))).LossOn(rows.Take(i, 1)), 2));

        Close.Relative(refitted, Trainers.Fit(options, rows).Summary().HeldOutLoss!.Value, 0.01);
    }

    [Theory]
    [InlineData("Counts", 3, 20_000)]
    [InlineData("Counts", 200, 1000)]
    [InlineData("Classes", 3, 20_000)]
    [InlineData("Classes", 200, 1000)]
    public void CountsAndClassesReportWhatTheyGet(string task, int features, int rows)
    {
        var traits = new Traits(1) { Task = Enum.Parse<TaskKind>(task), Rows = rows, Features = features, Classes = 3, Signal = Signal.Dense, Strength = 2 };
        var summary = new StressTable(traits).Fit(traits.Trainer).Summary();
        Assert.Empty(Verdict.Of(traits).Faults);
        Close.AtMost(0.9 * summary.ConstantLoss!.Value, summary.HeldOutLoss!.Value);
    }

    [Fact]
    public void SingleRowUpdatesKeepWhatEarlierRowsMeasured()
    {
        var rows = Simulated.Rows([1, -1, 0], 2020, 1, isBinary: false);
        var trainer = Trainers.Create("RbPfsoRegression");
        var model = trainer.Fit(rows.Take(0, 2000).View());
        for (var i = 2000; i < rows.Count; i++)
        {
            model = trainer.Update(rows.Take(i, 1), model.Reloaded().Posterior());
            Close.Relative(1, model.Summary().HeldOutLoss!.Value, 0.15);
            Close.Relative(3, model.Summary().ConstantLoss!.Value, 0.15);
        }
    }

    [Fact]
    public void ALossOfYourOwnIsReportedInItsOwnUnits()
    {
        var rows = Simulated.Rows([100, 500], 20_000, 1, isBinary: false, noise: 30);
        var model = Trainers.Fit("RbPfsoRegression", rows, Losses.Custom((score, label) => 7 * Math.Abs(score - label), "Fine"));

        // The mean size of a normal draw is √(2 / π) of its deviation.
        Close.Relative(7 * 30 * Math.Sqrt(2 / Math.PI), model.Summary().HeldOutLoss!.Value, 0.03);
    }
}
