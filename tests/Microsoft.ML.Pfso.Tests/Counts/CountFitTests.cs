namespace Microsoft.ML.Pfso.Tests;

public class CountFitTests
{
    private static readonly PoissonPfsoTrainer.Options Wide = new() { PriorStandardDeviation = 100 };

    [Theory]
    [InlineData(1)]
    [InlineData(1.1)]
    [InlineData(1.5)]
    [InlineData(2)]
    public void ScalarAndVectorFormsAreHalfTheDeviance(double p)
    {
        var loss = Losses.Tweedie(p);
        foreach (var y in new[] { 0, 1e-6f, 1, 7, 1e9f }.Where(loss.Takes))
        {
            float[] scores = [.. Enumerable.Range(0, 37).Select(i => (y > 0 ? MathF.Log(y) : 0) + (MathF.Pow(i - 18.5f, 3) / 1000) + (i < 19 ? -0.05f : 0.05f))];
            var costs = new float[scores.Length];
            loss.Evaluate(scores, [.. scores.Select(_ => y)], costs);
            foreach (var (score, cost) in scores.Zip(costs))
            {
                var mean = Math.Exp(score);
                var expected = p switch
                {
                    1 => (y > 0 ? y * Math.Log(y / mean) : 0) - y + mean,
                    2 => Math.Log(mean / y) + (y / mean) - 1,
                    _ => (Math.Pow(y, 2 - p) / (1 - p) / (2 - p)) - (y * Math.Pow(mean, 1 - p) / (1 - p)) + (Math.Pow(mean, 2 - p) / (2 - p)),
                };
                Close.Relative(expected, loss.Evaluate(score, y), 1e-8);
                Close.Relative(expected, cost, 2e-4);
            }
        }
    }

    [Theory]
    [InlineData("Poisson", 0.2, 5000)]
    [InlineData("Poisson", 3, 500)]
    [InlineData("Poisson", 0.01, 30_000)]
    [InlineData("Poisson", 3, 100_000)]
    [InlineData("Poisson", 1e6, 500)]
    [InlineData("Poisson", 1e4, 30_000)]
    [InlineData("Overdispersed", 1e9, 5000)]
    [InlineData("Gamma", 1e-6, 500)]
    [InlineData("Gamma", 1e9, 100_000)]
    [InlineData("Tweedie", 1e9, 500)]
    [InlineData("Tweedie", 1e-6, 100_000)]
    public void WeightsMatchReweightedLeastSquares(string kind, double size, int count)
    {
        var (rows, loss) = (Counts.Rows(kind, size, count, 1), (TweedieLoss)Counts.LossFor(kind));
        var model = Counts.Fit(rows, Wide with { Loss = loss });
        Close.AtMost(0.1, Counts.Gap(model, Counts.Irls(rows, loss.Power)));
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(1, true)]
    [InlineData(4, true)]
    [InlineData(6, false)]
    public void AHandfulOfEventsIsWarnedOf(int events, bool isWarned)
    {
        var rows = Counts.Rows("Poisson", 1, 400, 1);
        rows = rows with { Y = [.. rows.Y.Select((_, i) => i < events ? 1f : 0)] };
        Assert.All([Counts.Fit(rows), Trainers.Fit("GamPfsoRegression", rows, Losses.Poisson)], model =>
            Assert.Equal(isWarned, model.Summary().Warnings.Any(warning => warning.Contains("labels are above 0"))));
    }

    [Theory]
    [InlineData("Poisson", 3)]
    [InlineData("Overdispersed", 3)]
    [InlineData("Overdispersed", 100)]
    public void StandardErrorsAllowForOverdispersion(string kind, double size)
    {
        var rows = Counts.Rows(kind, size, 8000, 1);
        var errors = Counts.Fit(rows).Posterior().GetWeights().Select(weight => weight.StandardError);
        Assert.All(Counts.Irls(rows, 1).Sandwich.Zip(errors), pair => Close.Relative(pair.First, pair.Second, 0.15));
    }

    [Theory]
    [InlineData(0.5, 1, 3000)]
    [InlineData(0.5, 1e-4, 3000)]
    [InlineData(0.5, 86_400, 3000)]
    [InlineData(0.001, 1, 20_000)]
    [InlineData(0.001, 1 / 365.0, 20_000)]
    public void RatesMatchAFitWithAnOffsetInAnyUnit(double eventsPerUnit, double unit, int count)
    {
        var rows = Counts.Rates(eventsPerUnit, unit, count, 1);
        AssertMatchesOffset(Counts.Fit(rows, Wide), rows);
    }

    [Fact]
    public void RatesOnShardsMatchItWithRelativeWeights()
    {
        var rows = Counts.Rates(0.5, 365, 3000, 1);
        var trainer = Counts.Trainer(Wide with { ExampleWeightColumnName = "Weight", RelativeExampleWeights = true });
        AssertMatchesOffset(LocalShards.Fit(trainer, LocalShards.Split(rows, 3)), rows);
    }

    [Fact]
    public void OneEventAmongManyRowsShowsThatTheyAreRates()
    {
        var rows = Counts.Rates(1e-12, 30, 20_000, 1);
        rows.Y[^1] = 1 / rows.Weights![^1];
        Assert.Equal(Counts.Fit(rows, new() { RelativeExampleWeights = true }).Weights(), Counts.Fit(rows).Weights());
    }

    [Fact]
    public void ABatchOfRatesWithNoEventCountsAsItsRows()
    {
        var (rows, trainer) = (Counts.Rates(0.02, 365, 3000, 1), Counts.Trainer(Wide with { ExampleWeightColumnName = "Weight" }));
        int[] quiet = [.. Enumerable.Range(0, rows.Count).Where(i => rows.Y[i] == 0).Take(20)];
        var first = trainer.Fit(rows.Take(Enumerable.Range(0, rows.Count).Except(quiet)).View());
        Close.AtMost(0.3, Counts.Gap(trainer.Fit(rows.Take(quiet).View(), first.Posterior()), Counts.Irls(rows, 1)));
    }

    [Theory]
    [InlineData("Poisson")]
    [InlineData("Tweedie")]
    public void ZerosGiveASmallMeanThatLaterRowsOverrule(string kind)
    {
        var (later, trainer) = (Counts.Rows(kind, 3, 5000, 2), Counts.Trainer(new() { Loss = Counts.LossFor(kind) }));
        var zeros = Counts.Rows(kind, 3, 50, 1) with { Y = new float[50] };
        var first = trainer.Fit(zeros.View());
        Assert.All(Scores.Of(first, zeros).Score, mean => Assert.InRange(mean, 1e-12, 0.05));
        Assert.InRange(first.Posterior().Predict([0f, 0, 0]).Upper, 0, 1);
        Close.Within([.. Counts.Slopes[..3], Math.Log(3)], trainer.Fit(later.View(), first.Posterior()).Weights(), 0.1);
    }

    [Theory]
    [InlineData("Poisson", -1, "at least 0")]
    [InlineData("Tweedie", -1e-3, "at least 0")]
    [InlineData("Gamma", 0, "above 0")]
    public void ALabelOutOfRangeIsABadRow(string kind, float bad, string range)
    {
        var (rows, options) = (Counts.Rows(kind, 3, 300, 1), new PoissonPfsoTrainer.Options { Loss = Counts.LossFor(kind) });
        rows.Y[7] = bad;
        var model = Counts.Fit(rows, options);
        Assert.Equal(Counts.Fit(rows.Take(Enumerable.Range(0, 300).Except([7])), options).Weights(), model.Weights());
        Assert.Equal(1, model.Summary().RowsSkipped);
        Assert.Contains(range, Assert.Single(model.Summary().Warnings));
        Assert.Matches($"row 7 .*{range}", Assert.Throws<InvalidOperationException>(() => Counts.Fit(rows, options with { SkipBadRows = false })).Message);
        Assert.Contains(range, Assert.Throws<InvalidOperationException>(() => Counts.Fit(rows.Take(7, 1), options)).Message);
    }

    [Theory]
    [InlineData("RbPfsoRegression")]
    [InlineData("KsPfsoRegression")]
    [InlineData("GamPfsoRegression")]
    public void OtherTrainersScoreTheLog(string name) => Assert.All(["Poisson", "Gamma", "Tweedie"], kind =>
    {
        var (model, test) = (Trainers.Fit(name, Counts.Rows(kind, 20, 2000, 1), Counts.LossFor(kind)), Counts.Rows(kind, 20, 1000, 2));
        var logs = test with { Y = [.. Enumerable.Range(0, test.Count).Select(i => (float)Math.Log(Counts.Mean(test.Row(i), 20)))] };
        Close.AtMost(kind == "Tweedie" ? 0.2 : 0.06, model.LossOn(logs));
        Assert.InRange(CountIntervalTests.Coverage(new MLContext().Model.AddUncertainty(model), test), 0.87, 0.97);
    });

    [Theory]
    [InlineData("Poisson")]
    [InlineData("Gamma")]
    [InlineData("Tweedie")]
    public void TheLossesAreRefusedByNameWhereTheyMakeNoSense(string kind)
    {
        var loss = Counts.LossFor(kind);
        Assert.All(["RbPfso", "KsPfso", "RpPfso", "GamPfso"], name => Assert.Contains(kind, Assert.ThrowsAny<ArgumentException>(() => Trainers.Create(name, loss)).Message));
        Assert.Contains(kind, Assert.Throws<ArgumentException>(() => CurveFit.Minimize((p, x) => p[0] * x[0], [[1], [2]], [1, 2], [1], loss)).Message);
        Assert.Contains("Huber", Assert.Throws<ArgumentException>(() => Counts.Trainer(new() { Loss = Losses.Huber })).Message);
    }

    [Fact]
    public void AnOptimizerFindsTheLogOfTheMeanAndRefusesALabelOutOfRange()
    {
        var (rows, optimizer) = (Counts.Rows("Poisson", 1, 1000, 1), Optimizer.KsPfso(ParametricModel.Linear, Losses.Poisson, new double[4]));
        for (var i = 0; i < rows.Count; i++)
        {
            optimizer.Step([.. rows.Row(i), 1], rows.Y[i]);
        }

        Close.Within(Counts.Irls(rows, 1).Weights, optimizer.GetEstimate(), 0.03);
        Assert.Contains("Poisson", Assert.ThrowsAny<ArgumentException>(() => optimizer.Step([0, 0, 0, 1], -1)).Message);
    }

    private static void AssertMatchesOffset(ITransformer model, Examples rows)
    {
        var exact = Counts.Irls(rows, 1);
        Close.AtMost(0.2, Counts.Gap(model, exact));
        Assert.All(exact.Errors.Zip(model.Posterior().GetWeights()), pair => Close.Relative(pair.First, pair.Second.StandardError, 0.15));
        Assert.Empty(model.Summary().Warnings);
    }
}
