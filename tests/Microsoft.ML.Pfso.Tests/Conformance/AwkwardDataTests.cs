namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class AwkwardDataTests
{
    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void UnscaledColumnsAreAsAccurateAndTakeNoMorePasses(string name)
    {
        var problem = new Problem(name);
        var passes = problem.Fit(problem.Train).Summary().Passes;

        // Rounding can end the search for curves and pairs a pass sooner or later.
        var (fewest, most) = Trainers.IsAdditive(name) ? (1, passes + 1) : (passes, passes);
        Assert.InRange(problem.AssertGoodAfter((x, _) => [2000 + (10 * x[0]), 5e7f + (2e7f * x[1]), x[2]]).Summary().Passes, fewest, most);
        Assert.InRange(problem.AssertGoodAfter((x, _) => [1e-20f * x[0], 1e20f * x[1], x[2]]).Summary().Passes, fewest, most);
    }

    [Theory]
    [InlineData(1e-20, 0)]
    [InlineData(1e20, 0)]
    [InlineData(1, 1e5)]
    public void RegressionLabelsMayBeInAnyUnits(float scale, float offset) => Assert.All(Trainers.Regression, name =>
    {
        var problem = new Problem(name);
        Examples Rescaled(Examples rows) => rows with { Y = [.. rows.Y.Select(y => offset + (scale * y))] };
        Close.AtMost(1.04, problem.Fit(Rescaled(problem.Train)).LossOn(Rescaled(problem.Test)) / scale / problem.BestLoss);
    });

    [Theory]
    [ClassData(typeof(LinearTrainers))]
    public void APlaceholderValueLeavesTheOtherRowsWellFitted(string name)
    {
        var problem = new Problem(name);
        var row = Array.FindIndex(problem.Train.Y, y => y <= 0);
        var (model, log) = problem.FitAndListen(problem.Train.Map((x, i) => i == row ? [1e6f, x[1], x[2]] : x));
        problem.AssertGood(model);
        Assert.Equal(1, model.Summary().RowsDiscounted);
        Assert.Contains("Warning: Discounted 1 rows", log);
    }

    [Fact]
    public void WildRowsCanBeTrusted()
    {
        var rows = new Problem("RbPfsoRegression").Train.Map((x, i) => i == 0 ? [1e4f, x[1], x[2]] : x);
        var model = Trainers.Fit(new RbPfsoRegressionTrainer.Options { DiscountWildRows = false }, rows);
        Assert.Equal(ClosedForm.Ridge(rows, 1, 0).Mean[0], model.Weights()[0], 1e-4);
    }

    [SkippableTheory]
    [ClassData(typeof(BinaryTrainers))]
    [Trait("Size", "Long")]
    public void EegOutliersDoNoHarm(string name)
    {
        var rows = RealData.Load("eeg_eye_state");
        bool IsClean(int i) => rows.Row(i).All(value => value is > 3000 and < 6000);

        // Curves and pairs for all the rows are slow, so GamPfso gets the outliers among a tenth of the rest.
        rows = rows.Take(Enumerable.Range(0, rows.Count).Where(i => !Trainers.IsAdditive(name) || i % 10 == 0 || !IsClean(i)));
        var clean = rows.Take(Enumerable.Range(0, rows.Count).Where(IsClean));
        double Loss(Examples train, int seeds) => Enumerable.Range(0, seeds).Average(seed => Trainers.Create(name, ml: new MLContext(seed)).Fit(train.View()).LossOn(clean));

        // One pass of a baseline that keeps no covariance cannot undo these features' correlation, so it is held to itself.
        var isBaseline = name is "Ipm" or "Adaline";
        var best = isBaseline ? Loss(clean, 5) : Peers.Lbfgs(new MLContext(0), l2: 0.01f, centred: true).Fit(clean.View()).LossOn(clean);
        Close.AtMost(1.01 * best, Loss(rows, isBaseline ? 5 : 1));
    }

    [Theory]
    [ClassData(typeof(LinearTrainers))]
    public void ConstantRepeatedAndCollinearColumnsGetSensibleWeights(string name)
    {
        var weights = new Problem(name).AssertGoodAfter((x, _) => [7, 0, x[0], x[0], x[1], x[2], x[1] + x[2]]).Weights();
        Assert.Equal([0, 0], weights[..2]);
        Close.Relative(Problem.Truth[0], weights[2] + weights[3], 0.5);
        Assert.All(weights, weight => Assert.InRange(weight, -2, 2));
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void MoreFeaturesThanRowsStillBeatsGuessing(string name)
    {
        double[] truth = [.. Enumerable.Repeat(0.4, 14), 0];
        var test = Simulated.Rows(truth, 500, 99, Trainers.IsBinary(name), correlation: 0.9);

        // Twelve rows can mislead any method, so the middle of several tables is judged.
        var losses = Enumerable.Range(1, 7).Select(seed => Trainers.Fit(name, Simulated.Rows(truth, 12, seed, test.IsBinary, correlation: 0.9)).LossOn(test));
        Close.AtMost(test.IsBinary ? Math.Log(2) : 0.6 * Math.Sqrt(test.Y.Average(y => y * y)), losses.Order().ElementAt(3));
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void NoiselessLabelsAreFittedWithFiniteWeights(string name)
    {
        var exact = Simulated.Rows(Problem.Truth, 600, 1, isBinary: false, noise: 0);
        var rows = Trainers.IsBinary(name) ? exact with { IsBinary = true, Y = [.. exact.Y.Select(y => y > 0 ? 1f : 0)] } : exact;
        var model = Trainers.Fit(name, rows);
        Close.AtMost(rows.IsBinary ? 0.04 : 1e-3, rows.IsBinary ? Scores.Of(model, rows).Error : model.LossOn(rows));
        Assert.All(model.Parameters(), weight => Assert.InRange(weight, -500, 500));
    }

    [Theory]
    [ClassData(typeof(BinaryTrainers))]
    public void OneClassTrainsWithAWarning(string name)
    {
        var problem = new Problem(name);
        foreach (var label in new[] { 0f, 1f })
        {
            var rows = problem.Train with { Y = [.. problem.Train.Y.Select(_ => label)] };
            var (model, log) = problem.FitAndListen(rows);
            Assert.Contains("Warning: Every row has the same label", log);
            Assert.Equal(0, Scores.Of(model, rows).Error);
            Close.AtMost(0.05, model.LossOn(rows));
        }
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void OneRowIsFitted(string name)
    {
        var row = new Examples([[3f, 0, -2]], [Trainers.IsBinary(name) ? 1f : 42f], Trainers.IsBinary(name));
        var scores = Scores.Of(Trainers.Fit(name, row), row);
        Assert.True(row.IsBinary ? scores.Predicted[0] : Math.Abs(scores.Score[0] - 42) < 10);
    }

    [Theory]
    [ClassData(typeof(BinaryTrainers))]
    [Trait("Size", "Long")]
    public void OnePositiveInAThousandIsRankedAndCalibrated(string name)
    {
        double[] truth = [2, 0, -8.9];
        var test = Simulated.Rows(truth, 30_000, 2);
        // The test rows have some thirty positives, so the truth's own AUC on them varies by more than a fit's gap from it.
        var best = new Scores(test.Y, [.. test.X.Select(row => row.GetItemOrDefault(0))], [], []).Auc;

        Assert.All([1, 4], seed =>
        {
            var rows = Simulated.Rows(truth, 15_000, seed);
            var scores = Scores.Of(Trainers.Fit(name, rows), test);
            Assert.InRange(scores.Auc, best - 0.05, 1);
            Assert.InRange(scores.Probability.Average() / rows.Y.Average(), 0.5, 2);
        });
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void WeightZeroEqualsLeavingTheRowOut(string name)
    {
        var problem = new Problem(name);
        var spoilt = problem.Train.Map((x, i) => i % 3 == 0 ? [1e9f, float.NaN, -5] : x) with { Weights = [.. problem.Train.Y.Select((_, i) => i % 3 == 0 ? 0f : 1)] };
        var model = problem.Fit(spoilt);
        Assert.Equal(problem.Fit(problem.Train.Take(Enumerable.Range(0, 600).Where(i => i % 3 != 0))).Parameters(), model.Parameters());
        Assert.Equal((400, 0), (model.Summary().RowsUsed, model.Summary().RowsSkipped));
    }

    [Theory]
    [ClassData(typeof(LinearTrainers))]
    public void WeightThreeMatchesThreeCopies(string name)
    {
        var problem = new Problem(name, 2000);
        var rows = problem.Train;
        var weights = problem.Fit(rows with { Weights = [.. rows.Y.Select(y => y > 0 ? 3f : 1)] });
        var copies = problem.Fit(rows.Take(Enumerable.Range(0, rows.Count).SelectMany(i => Enumerable.Repeat(i, rows.Y[i] > 0 ? 3 : 1))));
        double Gap(ITransformer a, ITransformer b) => rows.IsBinary
            ? Scores.Of(a, rows).Probability.Zip(Scores.Of(b, rows).Probability, (p, q) => Math.Abs(p - q)).Average()
            : Scores.Of(a, rows).Score.Zip(Scores.Of(b, rows).Score, (p, q) => Math.Abs(p - q)).Average();
        Close.AtMost(name.StartsWith("Rb", StringComparison.Ordinal) ? 0.02 : 0.15, Gap(weights, copies) / Gap(weights, problem.Fit(rows)));
    }
}
