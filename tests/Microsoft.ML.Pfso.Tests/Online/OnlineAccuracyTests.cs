namespace Microsoft.ML.Pfso.Tests;

/// <summary>Single rows from nothing end where one fit of them all does.</summary>
public class OnlineAccuracyTests
{
    private const int RowCount = 10_000;
    private const int TestCount = 4_000;

    [Theory]
    [InlineData("plain", true)]
    [InlineData("plain", false)]
    [InlineData("unscaled", true)]
    [InlineData("unscaled", false)]
    [InlineData("correlated", true)]
    [InlineData("correlated", false)]
    [InlineData("strong", true)]
    [InlineData("strong", false)]
    [InlineData("long tail", true)]
    [InlineData("rare class", true)]
    [InlineData("tiny labels", false)]
    [InlineData("huge labels", false)]
    public void SingleRowsEndWithinOnePercentOfOneFit(string kind, bool isBinary)
    {
        var rows = RowsOf(kind, isBinary);
        var (train, test) = (rows.Take(0, RowCount), rows.Take(RowCount, TestCount));
        Close.AtMost(1.01, Learners.Of(train).LossOn(test) / Learners.LossOf(Learners.Batch(train), test));
    }

    [Fact]
    public void SquaredLossGivesLeastSquares()
    {
        var rows = Learners.Rows(2000, 1, isBinary: false);
        var (mean, errors) = ClosedForm.LeastSquares(rows);
        var weights = Learners.Of(rows).GetPosterior().GetWeights();
        Close.Within(mean, weights.Select(weight => weight.Mean), 1e-3);
        Close.Within(errors, weights.Select(weight => weight.StandardError), 1e-4);
    }

    [Fact]
    public void SquaredLossGivesRidgeUnderAPriorOfUnitWidthInStandardUnits()
    {
        var rows = Learners.Rows(25, 1, isBinary: false);
        var columns = Enumerable.Range(0, rows.Width).Select(j => Standardised(rows.X.Select(row => row.GetValues()[j]))).ToArray();
        rows = new Examples(rows.Y.Select((_, i) => Array.ConvertAll(columns, column => column[i])), Standardised(rows.Y), false);

        var learner = Learners.Of(rows);
        var state = learner.GetPosterior().State;
        var (mean, _) = ClosedForm.Ridge(rows, Math.Pow(state.Tuning.Noise * state.Tuning.Scale, 2), priorPrecision: 1);
        Close.Within(mean, learner.Weights(), 1e-5);
    }

    [Fact]
    public void LogisticLossGivesMaximumLikelihoodAndItsErrors()
    {
        var rows = Learners.Rows(5000, 1, isBinary: true);
        var (mean, errors) = ClosedForm.Logistic(rows);
        foreach (var (j, weight) in Learners.Of(rows).GetPosterior().GetWeights().Index())
        {
            Assert.Equal(mean[j], weight.Mean, errors[j] / 2);
            Close.Relative(errors[j], weight.StandardError, 0.05);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AWeightCountsAsThatManyRows(bool isBinary)
    {
        const int Weight = 50;
        const int Light = 200;
        var rows = Learners.Rows(Light + 20, 1, isBinary);
        rows = rows with { Weights = [.. rows.Y.Select((_, i) => i < Light ? 1f : Weight)] };
        var repeated = rows.Take(Enumerable.Range(0, rows.Count).SelectMany(i => Enumerable.Repeat(i, (int)rows.Weights[i])));
        var (mean, errors) = isBinary ? ClosedForm.Logistic(repeated) : ClosedForm.LeastSquares(repeated);
        foreach (var (j, weight) in Learners.Of(rows).GetPosterior().GetWeights().Index())
        {
            Assert.Equal(mean[j], weight.Mean, errors[j]);
            // A logistic error depends on where each heavy row was met, and twenty of them do not average that out.
            Close.Relative(errors[j], weight.StandardError, isBinary ? 0.25 : 0.1);
        }
    }

    [Fact]
    public void CountsGivenAsWeightsGiveTheirShares()
    {
        var learner = OnlineLearner.ForBinaryClassification(1);
        for (var day = 0; day < 5; day++)
        {
            learner.Learn([0], true, weight: 900);
            learner.Learn([0], false, weight: 100);
            learner.Learn([1], true, weight: 20);
            learner.Learn([1], false, weight: 980);
        }

        Assert.Equal(0.9, learner.Predict([0]).Probability!.Value, 0.005);
        Assert.Equal(0.02, learner.Predict([1]).Probability!.Value, 0.002);
    }

    [Fact]
    public void SeparableClassesKeepFiniteWeights()
    {
        var rows = Learners.Rows(6000, 1, isBinary: true);
        rows = rows with { Y = [.. rows.Y.Select((_, i) => Simulated.Score(Learners.Truth, rows.Row(i)) > 0 ? 1f : 0)] };
        var learner = Learners.Of(rows.Take(0, 5000));
        Close.AtMost(0.02, learner.LossOn(rows.Take(5000, 1000)));
        Close.AtMost(1000, learner.Weights().Max(Math.Abs));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ForgettingFollowsAChangeOfWeights(bool isBinary)
    {
        double[] changed = [.. Learners.Truth.Select(weight => -weight)];
        var learner = Learners.Of(Learners.Rows(3000, 1, isBinary));
        learner.Learn(Simulated.Rows(changed, 5000, 2, isBinary), forgetting: 0.999);
        Close.Within(changed, learner.Weights(), 0.15);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ForgettingEverythingStartsAfresh(bool isBinary)
    {
        var rows = Learners.Rows(500, 2, isBinary);
        var learner = Learners.Of(Learners.Rows(500, 1, isBinary));
        learner.Forget(1e-300);
        learner.Forget(1e-300);
        Close.Within(Learners.Of(rows).Weights(), learner.Learn(rows).Weights(), 0.01);
    }

    [Fact]
    public void ForgettingIsAWeightOnTheEarlierRows()
    {
        var (early, late) = (Learners.Rows(300, 1, false), Learners.Rows(100, 2, false));
        var faded = Learners.Of(early);
        faded.Forget(0.25);
        var weighted = Learners.Of(early with { Weights = [.. early.Y.Select(_ => 0.25f)] });
        Close.Within(weighted.Learn(late).Weights(), faded.Learn(late).Weights(), 1e-6);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ForgettingOnEveryRowStaysSound(bool isBinary)
    {
        // One column is constant, one repeats another, and two stop varying for longer than a double can remember.
        static float[] Awkward(float[] x, int i) => [x[0], x[1], x[0], 7, i < 100 ? x[4] : 0.3f, i < 100 ? i % 2 : 0];
        var rows = Simulated.Rows([1, -1, 0, 0, 0, 0.5], 51_000, 1, isBinary).Map(Awkward);
        var test = rows.Take(50_000, 1000);
        var learner = Learners.Empty(rows.Width, isBinary).Learn(rows.Take(0, 50_000), forgetting: 0.98);

        var draw = new double[rows.Width + 1];
        learner.DrawWeights(new Random(1), draw);
        Assert.All(draw, weight => Assert.True(double.IsFinite(weight)));
        Close.AtMost(isBinary ? 0.65 : 1.2, learner.LossOn(test));
        Close.Relative(learner.LossOn(test), Learners.LossOf(new MLContext().Model.CreateModel(learner), test), 0.01);
    }

    private static float[] Standardised(IEnumerable<float> values)
    {
        var mean = values.Average();
        var deviation = MathF.Sqrt(values.Average(value => (value - mean) * (value - mean)));
        return [.. values.Select(value => (value - mean) / deviation)];
    }

    private static Examples RowsOf(string kind, bool isBinary)
    {
        const int Count = RowCount + TestCount;
        var plain = Simulated.Rows(Simulated.Weights(10, 1, 0.5), Count, 1, isBinary);
        return kind switch
        {
            "plain" => plain,
            "unscaled" => Unscaled(Count, isBinary),
            "correlated" => Simulated.Rows([4, -4, 1, 0, 2, -2, 0.5], Count, 1, isBinary, correlation: 0.98),
            "strong" => Simulated.Rows(Simulated.Weights(10, 1, 4), Count, 1, isBinary, noise: 0.01),
            "long tail" => plain.Map((x, _) => [MathF.Exp(3 * x[0]), .. x]),
            "rare class" => Simulated.Rows([1, -0.7, 0.5, 0, -5.5], Count, 1),
            "tiny labels" => plain with { Y = [.. plain.Y.Select(y => 1e-6f * y)] },
            _ => plain with { Y = [.. plain.Y.Select(y => 1e9f * (y + 5))] },
        };
    }

    /// <summary>Dollars, a rising time in seconds, a rare flag, a column that is constant at first, and a tiny one.</summary>
    private static Examples Unscaled(int count, bool isBinary)
    {
        var random = new Random(2);
        var x = new float[count][];
        var y = new float[count];
        var normals = Simulated.Rows(new double[5], count, 1);
        for (var i = 0; i < count; i++)
        {
            var z = normals.Row(i);
            var flag = random.NextDouble() < 0.005 ? 1 : 0;
            var late = i < 3000 ? 0 : z[1];
            x[i] = [50_000 + (20_000 * z[0]), 1.7e9f + (60 * i), flag, 250 + (0.01f * late), 1e-7f * z[2]];
            var score = z[0] + (i / 5000.0) + (3 * flag) - late + (0.5 * z[2]) - 1.5;
            y[i] = isBinary ? (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0) : (float)score + z[3];
        }

        return new Examples(x, y, isBinary);
    }
}
