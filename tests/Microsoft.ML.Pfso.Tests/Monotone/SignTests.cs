using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Constraints on the weights of a linear model.</summary>
public class SignTests
{
    private const string Regression = "RbPfsoRegression";

    // Slot 0 is constrained to rise, and truly falls.
    private static readonly double[] Truth = [-1, 0.8, -0.5, 0.3];

    [Theory]
    [InlineData("RbPfso", "Logistic")]
    [InlineData("RbPfsoDiagonal", "Logistic")]
    [InlineData("RbPfso", "Hinge")]
    [InlineData(Regression, "Squared")]
    [InlineData(Regression, "Absolute")]
    [InlineData("RbPfsoDiagonalRegression", "Squared")]
    public void AContradictedWeightIsZeroAndTheRestFitAsIfItsFeatureWereLeftOut(string name, string loss)
    {
        var rows = Simulated.Rows(Truth, 3000, 1, Trainers.IsBinary(name), noise: 0.3, correlation: 0.6);
        var model = Trainers.Fit(Trainers.Options(name, Losses.Named(loss)).Constrained(["Slot 0"], ["Slot 2"]), rows);
        var without = Trainers.Fit(name, rows.Map((x, _) => x[1..]), Losses.Named(loss));

        Assert.Equal(0, model.Weights()[0]);
        Close.Within(without.Weights(), model.Weights()[1..], 0.02);
        Close.Relative(without.Summary().HeldOutLoss!.Value, model.Summary().HeldOutLoss!.Value, 0.01);
        Assert.Matches("contradict IncreasingSlots.*slot 0 ", Assert.Single(model.Summary().Warnings));
    }

    [Theory]
    [InlineData(-1, 1)]
    [InlineData(0, 0)]
    public void ALossThatIsNotConvexKeepsTheSignAndWarnsOnlyIfItIsWrong(double slope, int warnings)
    {
        var model = Trainers.Fit(Trainers.Options("RbPfso", Losses.ZeroOne).Constrained(["Slot 0"]), Simulated.Rows([slope, 1, 0], 2000, 1));
        Assert.InRange(model.Weights()[0], 0, 0.2);
        Assert.Equal(warnings, model.Summary().Warnings.Count(warning => warning.Contains("contradict")));
    }

    [Fact]
    public void AContradictedWeightOfCountsLeavesThePoissonFitOfTheRest()
    {
        var rows = Counts.Rows("Poisson", 5, 2000, 1);
        var model = Trainers.Fit(new PoissonPfsoTrainer.Options { DecreasingSlots = ["Slot 0"] }, rows);
        Close.Within([0, .. Counts.Irls(rows.Map((x, _) => x[1..]), power: 1).Weights], model.Weights(), 0.01);
    }

    [Fact]
    public void TheWeightsAreTheBestOfEveryChoiceOfZeros()
    {
        const int Width = 6;
        var rows = Simulated.Rows(Simulated.Weights(Width, 3, 0.3), 400, 1, isBinary: false, correlation: 0.8);
        var options = Trainers.Options(Regression).Constrained([.. Enumerable.Range(0, Width).Select(j => $"Slot {j}")]);
        var y = Vector<double>.Build.DenseOfEnumerable(rows.Y.Select(label => (double)label));
        (double[] Weights, double Error) LeastSquares(int free)
        {
            var x = Matrix<double>.Build.Dense(rows.Count, Width + 1, (i, j) => j == Width ? 1 : (free >> j & 1) * rows.X[i].GetItemOrDefault(j));
            var weights = x.TransposeThisAndMultiply(x).PseudoInverse() * x.TransposeThisAndMultiply(y);
            return ([.. weights], (y - (x * weights)).L2Norm());
        }

        var best = Enumerable.Range(0, 1 << Width).Select(LeastSquares).Where(own => own.Weights[..^1].Min() > -1e-9).MinBy(own => own.Error);
        Close.Within(best.Weights, Trainers.Fit(options with { PriorStandardDeviation = 1000 }, rows).Weights(), 1e-3);
    }

    [Fact]
    public void IntervalsAndDrawsKeepTheSignAndPredictionsTheirCoverage()
    {
        var rows = Simulated.Rows(Truth, 3000, 1, isBinary: false, noise: 0.3);
        var posterior = Trainers.Fit(Trainers.Options(Regression).Constrained(["Slot 0"]), rows).Reloaded().Posterior();
        var weight = posterior.GetWeight("Slot 0");
        Assert.Equal(0, weight.Lower);
        Assert.InRange(weight.Upper, 0.01, 0.1);

        var random = new Random(1);
        Assert.All(Enumerable.Range(0, 50), _ => Assert.InRange(posterior.DrawWeights(random)[0], 0, 0.2));
        var test = Simulated.Rows(Truth, 3000, 2, isBinary: false, noise: 0.3);
        Assert.Equal(0.9, Intervals.Of(posterior, test).Coverage(), 0.03);
    }

    [Fact]
    public void AConstraintThatHoldsChangesNothing()
    {
        var rows = Simulated.Rows(Truth, 1000, 1);
        var model = Trainers.Fit(Trainers.Options("RbPfso").Constrained(["Slot 1"], ["Slot 0"]), rows);
        Assert.Equal(Trainers.Fit("RbPfso", rows).Weights(), model.Weights());
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData(Regression)]
    public void UpdatesMergesAndShardsEndWhereOneFitDoes(string name)
    {
        var rows = Simulated.Rows(Truth, 4500, 1, Trainers.IsBinary(name), noise: 0.5, correlation: 0.6);
        var (options, parts, ml) = (Trainers.Options(name).Constrained(["Slot 0"]), LocalShards.Split(rows, 3), new MLContext(0));
        var whole = Trainers.Fit(options, rows);
        void AssertSame(Posterior posterior)
        {
            Close.Within(whole.Weights(), posterior.GetWeights().Select(weight => weight.Mean), 0.03);
            Assert.Equal(0, posterior.GetWeight("Slot 0").Mean);
            Assert.Equal(whole.Posterior().Predict([0f, 0, 0]).Upper, posterior.Predict([0f, 0, 0]).Upper, 0.1);
        }

        var updated = parts.Skip(1).Aggregate(Trainers.Fit(options, parts[0]), (model, part) => ml.Model.Update(model.Reloaded(), part.View()));
        AssertSame(updated.Posterior());
        Assert.Contains("contradict", Assert.Single(updated.Summary().Warnings));
        AssertSame(Posterior.Merge(parts.Select(part => Trainers.Fit(options, part).Posterior())));
        var trainer = Trainers.Create(options);
        AssertSame((trainer is PfsoBinaryTrainer binary ? LocalShards.Fit(binary, parts) : (ITransformer)LocalShards.Fit((PfsoRegressionTrainer)trainer, parts)).Posterior());
    }

    [Fact]
    public void LaterRowsCanFreeAWeightThatEarlierOnesHeldAtZero()
    {
        Examples Rows(double slope, int count) => Simulated.Rows([slope, 0], count, count, isBinary: false);
        var first = Trainers.Fit(Trainers.Options(Regression).Constrained(["Slot 0"]), Rows(-0.2, 1000));
        var updated = Trainers.Create(Regression).Update(Rows(0.6, 3000), first.Posterior());
        Assert.Equal(0.4, updated.Weights()[0], 0.06);
    }

    [Fact]
    public void WhatCannotKeepAConstraintRefusesItByName()
    {
        var rows = Simulated.Rows(Truth, 300, 1);
        var options = Trainers.Options("RbPfso");
        var (free, constrained) = (Trainers.Fit(options, rows.Take(0, 150)).Posterior(), Trainers.Fit(options.Constrained(["Slot 1"]), rows).Posterior());
        static void Refused(string words, Func<object> call) => Assert.Contains(words, Assert.ThrowsAny<ArgumentException>(call).Message);

        Refused("both IncreasingSlots and", () => Trainers.Create(options.Constrained(["Slot 1"], ["Slot 1"])));
        Refused("No slot is named 'Debt'", () => Trainers.Fit(options.Constrained(["Debt"]), rows));
        Refused("not fitted with these IncreasingSlots", () => Trainers.Create(options.Constrained(["Slot 1"])).Update(rows, free));
        Refused("cannot keep", () => Trainers.Create("KsPfso").Update(rows, constrained));
        Refused("IncreasingSlots", () => Posterior.Merge(free, constrained));
        Refused("IncreasingSlots", () => new OnlineLearner(constrained));
    }
}
