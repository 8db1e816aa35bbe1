using Microsoft.ML.Trainers;

namespace Microsoft.ML.Pfso.Tests;

public class AnyLossTests
{
    private static readonly double[] Truth = [1.5, -1, 0.5, -1];
    private static readonly Examples Classes = Simulated.Rows(Truth, 3000, 1);
    private static readonly Examples Values = Simulated.Rows(Truth, 2000, 1, isBinary: false);

    public static TheoryData<string> Filters { get; } = ["RbPfso", "KsPfso", "RpPfso"];

    public static TheoryData<string, string> ScaledLosses { get; } = new()
    {
        { "RbPfso", "Logistic" }, { "RbPfso", "Hinge" }, { "RbPfso", "ZeroOne" }, { "KsPfso", "Logistic" }, { "RpPfso", "ZeroOne" },
        { "RbPfsoRegression", "Squared" }, { "RbPfsoRegression", "Quantile(0.9)" }, { "KsPfsoRegression", "Absolute" }, { "RpPfsoRegression", "Squared" },
    };

    [Theory]
    [MemberData(nameof(ScaledLosses))]
    public void MultiplyingALossChangesNothing(string trainer, string name)
    {
        var (loss, rows) = (Losses.Named(name)!, Trainers.IsBinary(trainer) ? Classes : Values);
        double[] Fit(double factor) => Trainers.Fit(trainer, rows, Losses.Custom((s, y) => factor * loss.Evaluate(s, y))).Weights();
        Close.Within(Fit(1), Fit(1000), 1e-3);
        Close.Within(Fit(1), Fit(1e-6), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Filters))]
    public void EveryWayToGiveTheLogisticLossGivesTheSameModel(string trainer)
    {
        var expected = Trainers.Fit(trainer, Classes).Weights();
        Loss[] losses =
        [
            Losses.Custom((s, y) => Math.Log(1 + Math.Exp(-y * s))),
            Losses.CustomSpan((scores, labels, losses) => Losses.Logistic.Evaluate(scores, labels, losses)),
            new LogLoss().AsLoss(),
        ];
        Assert.All(losses, loss => Close.Within(expected, Trainers.Fit(trainer, Classes, loss).Weights(), trainer == "RbPfso" ? 0.005 : 0.05));
    }

    [Theory]
    [MemberData(nameof(Filters))]
    public void CostsMoveTheDecisionAndLeaveTheProbabilityCalibrated(string trainer)
    {
        var model = Trainers.Fit(trainer, Simulated.Rows(Truth, 20_000, 2), Losses.CostSensitive(1, 9));
        var test = Simulated.Rows(Truth, 2000, 3);
        var chances = Enumerable.Range(0, test.Count).Select(i => 1 / (1 + Math.Exp(-Simulated.Score(Truth, test.Row(i))))).ToArray();
        foreach (var scores in new[] { Scores.Of(model, test), Scores.Of(model.Reloaded(), test) })
        {
            // Bayes's rule flags a row when its chance is over 1 / (1 + 9).
            Close.AtMost(0.04, chances.Zip(scores.Predicted, (chance, flagged) => (chance > 0.1) == flagged ? 0 : 1.0).Average());
            Close.AtMost(0.025, chances.Zip(scores.Probability, (chance, p) => Math.Abs(chance - p)).Average());
            Assert.Equal(scores.Score.Select(score => score > 0), scores.Predicted);
        }
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("RpPfsoRegression")]
    public void ALossWhoseScoreIsNotInLabelUnitsFindsItsWeights(string trainer)
    {
        double[] truth = [0.3, -0.2, 6];
        var random = new Random(1);
        var rows = Simulated.Rows(truth, 1000, 1, isBinary: false, noise: 0);
        var counts = rows with { Y = [.. rows.Y.Select(logMean => (float)MathNet.Numerics.Distributions.Poisson.Sample(random, Math.Exp(logMean)))] };
        Close.Within(truth, Trainers.Fit(trainer, counts, Losses.Custom((s, y) => Math.Exp(s) - (y * s))).Weights(), 0.01);
    }

    [Fact]
    public void ABoundedRegressionLossIgnoresAOneSidedCluster()
    {
        var rows = Values with { Y = [.. Values.Y.Select((y, i) => i % 5 == 0 ? y + 12 : y)] };
        Close.Within(Truth, Trainers.Fit("RbPfsoRegression", rows, Losses.Custom((s, y) => Math.Min((s - y) * (s - y), 9))).Weights(), 0.1);
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("KsPfsoRegression")]
    [InlineData("RpPfsoRegression")]
    public void AFailingLossNamesItsRow(string trainer)
    {
        // Most rows of so large a set are past the pilot, and reach the filter itself.
        var rows = Simulated.Rows(Truth, 20_000, 1, isBinary: false);
        foreach (var row in new[] { 7, 1234, 19_999 })
        {
            double Fail(double s, double y, Func<double> failure) => y == rows.Y[row] ? failure() : (s - y) * (s - y);
            var thrown = Assert.Throws<InvalidOperationException>(() => Trainers.Fit(trainer, rows, Losses.Custom((s, y) => Fail(s, y, () => throw new FormatException("boom")))));
            Assert.Matches($"row {row} .*boom", thrown.Message);
            Assert.IsType<FormatException>(thrown.InnerException);
            Assert.Matches($"NaN .* row {row} ", Assert.Throws<InvalidOperationException>(() => Trainers.Fit(trainer, rows, Losses.Custom((s, y) => Fail(s, y, () => double.NaN)))).Message);
        }
    }

    [Theory]
    [MemberData(nameof(Filters))]
    public void AUselessLossIsExplained(string trainer)
    {
        string Message(Loss loss) => Assert.Throws<InvalidOperationException>(() => Trainers.Fit(trainer, Classes, loss)).Message;
        Assert.Matches(@"NaN .* row \d+", Message(Losses.Custom((_, _) => double.NaN)));
        Assert.Matches(@"row \d+", Message(Losses.CustomSpan((_, _, _) => throw new FormatException())));
        Assert.Contains("Labels are +1 and -1", Message(Losses.Custom((s, y) => s * y)));
    }

    [Theory]
    [MemberData(nameof(Filters))]
    public void ALossThatIsInfiniteInPlacesStillTrains(string trainer)
    {
        var loss = Losses.Custom((s, y) => y * s < -7 ? double.PositiveInfinity : Losses.Logistic.Evaluate(s, y));
        Close.Relative(Trainers.Fit("RbPfso", Classes).LossOn(Classes), Trainers.Fit(trainer, Classes, loss).LossOn(Classes), 0.01);
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("KsPfsoRegression")]
    public void ARowWhoseLossIsAlwaysInfiniteIsNamed(string trainer)
    {
        var loss = Losses.Custom((s, y) => y == Values.Y[7] ? double.PositiveInfinity : (s - y) * (s - y));
        Assert.Matches("infinite .* row 7 ", Assert.Throws<InvalidOperationException>(() => Trainers.Fit(trainer, Values, loss)).Message);
    }

    [Theory]
    [InlineData("KsPfsoRegression")]
    [InlineData("RpPfsoRegression")]
    public void ARowThatNoParticleCanExplainIsCounted(string trainer)
    {
        var rows = Values with { Y = [.. Values.Y.Select((y, i) => i == 7 ? 500 : y)] };
        var loss = Losses.Custom((s, y) => y == 500 ? (s > 100 ? 0 : double.PositiveInfinity) : (s - y) * (s - y));
        var summary = Trainers.Fit(trainer, rows, loss).Summary();
        Assert.Equal((rows.Count - 1, 1), (summary.RowsUsed, summary.RowsSkipped));
    }

    [Fact]
    public void AClassificationLossIsRefusedForRegression() =>
        Assert.Contains("Hinge is for classification", Assert.Throws<ArgumentException>(() => Trainers.Create("RbPfsoRegression", Losses.Hinge)).Message);
}
