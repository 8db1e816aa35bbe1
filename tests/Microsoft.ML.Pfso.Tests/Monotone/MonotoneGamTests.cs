namespace Microsoft.ML.Pfso.Tests;

/// <summary>Slot 0 may only raise the score, and slot 1 may only lower it.</summary>
public class MonotoneGamTests
{
    private static readonly float[] Sweep = [float.MinValue, .. Enumerable.Range(-300, 601).Select(k => k / 100f), float.MaxValue, float.PositiveInfinity];

    private static readonly Dictionary<string, Surface> Truths = new()
    {
        ["flat"] = Even(x => x[2]),
        ["curves"] = Even(x => Math.Tanh(3 * x[0]) - Math.Max(x[1], 0) + Math.Sin(2 * x[2])),
        ["steps"] = Even(x => (x[0] > 0.3 ? 1 : 0) - (Math.Floor(x[1]) / 2)),
        ["a pair"] = Even(x => (Math.Tanh(x[0]) * (1 + Math.Sin(2 * x[2]))) - Math.Exp(x[1] / 2)),
        ["a pair of both"] = Even(x => 3 / (1 + Math.Exp(-2 * x[0])) / (1 + Math.Exp(2 * x[1]))),
        ["a bump"] = Even(x => 2 * Math.Exp(-x[0] * x[0])),
        ["a product"] = Even(x => x[0] * x[2]),
        ["a triple"] = Even(x => x[0] * x[2] * x[3]),
        ["a category"] = new(
            random => [.. Surface.Evenly(random, 2), .. OneHot(random.Next(3), levels: 3)],
            x => x[0] * (x[2] - x[3]),
            Noise: 0.5),
    };

    [Theory]
    [InlineData("flat")]
    [InlineData("curves")]
    [InlineData("steps")]
    [InlineData("a pair")]
    [InlineData("a pair of both")]
    public void WhereTheTruthIsMonotoneTheFitIsNoWorseAndDoesNotWarn(string truth)
    {
        var (surface, errors) = (Truths[truth], (Free: 0.0, Constrained: 0.0));
        foreach (var rows in Enumerable.Range(1, 3).Select(seed => surface.Rows(GamModels.Regression, 1500, seed)))
        {
            var model = Fit(GamModels.Regression, rows);
            AssertMonotone(model, rows);
            Assert.Empty(model.Summary().Warnings);
            errors = (errors.Free + surface.ErrorOf(Trainers.Fit(GamModels.Regression, rows)), errors.Constrained + surface.ErrorOf(model));
        }

        Close.AtMost(1.01, errors.Constrained / errors.Free);
    }

    [Theory]
    [InlineData(GamModels.Regression, "a bump")]
    [InlineData(GamModels.Regression, "a product")]
    [InlineData(GamModels.Regression, "a triple")]
    [InlineData(GamModels.Regression, "a category")]
    [InlineData("GamPfso", "a product")]
    public void WhereItIsNotTheModelStillIsAndWarnsAndReportsItsOwnLoss(string name, string truth)
    {
        var (rows, test) = (Truths[truth].Rows(name, 2000, 1), Truths[truth].Rows(name, 3000, 2));
        var model = Fit(name, rows);
        AssertMonotone(model, rows);
        Assert.Contains(model.Summary().Warnings, warning => warning.Contains("contradict IncreasingSlots") && warning.Contains("slot 0 "));
        Close.Relative(Math.Pow(model.LossOn(test), rows.IsBinary ? 1 : 2), model.Summary().HeldOutLoss!.Value, 0.2);
        Assert.Equal(0.9, rows.IsBinary ? 0.9 : Intervals.Of(model.Posterior(), test).Coverage(), 0.04);
    }

    [Fact]
    public void AContradictedCurveIsTheIsotonicRegressionOfTheTruth()
    {
        // From -2 to 2, the best rising fit to x² is flat at 1 up to x = 1.
        var rows = Even(x => x[0] * x[0]).Rows(GamModels.Regression, 5000, 1);
        Close.AtMost(0.12, Even(x => x[0] < 1 ? 1 : x[0] * x[0]).ErrorOf(Fit(GamModels.Regression, rows)));
    }

    [Fact]
    public void BothEdgesOfABandAreMonotoneAndHoldTheTruth()
    {
        var shares = Enumerable.Range(1, 8).Select(seed =>
        {
            var rows = Truths["curves"].Rows(GamModels.Regression, 600, seed);
            var term = Fit(GamModels.Regression, rows).Effects().GetTerm("Slot 1");
            foreach (var points in new[] { term.Points, [.. new[] { -9f, -3, 3, 9 }.Select(term.At)] })
            {
                Assert.All(points.Zip(points.Skip(1)), two =>
                    Assert.True(two.First.Mean >= two.Second.Mean && two.First.Lower >= two.Second.Lower && two.First.Upper >= two.Second.Upper));
            }

            var mean = rows.X.Average(row => Math.Max(row.GetItemOrDefault(1), 0));
            return term.Points.Sum(point => mean - Math.Max(point.Value, 0) is var truth && point.Lower <= truth && truth <= point.Upper ? point.Share : 0);
        });
        Assert.InRange(shares.Average(), 0.75, 1);
    }

    [Fact]
    public void UpdatesKeepItEvenAgainstTheirRowsAndBeyondTheRange()
    {
        var (ml, first) = (new MLContext(0), Truths["a pair"].Rows(GamModels.Regression, 1000, 1));
        var against = Even(x => x[1] - x[0]).Rows(GamModels.Regression, 3000, 2).Map((x, _) => [1.4f * x[0], .. x[1..]]);
        var updated = ml.Model.Update(Fit(GamModels.Regression, first).Reloaded(), against.View());
        AssertMonotone(updated, first);
        Assert.Equal(2, updated.Summary().Warnings.Count(warning => warning.Contains("contradict")));
        AssertMonotone(ml.Model.Update(updated, first.View(), learnsForgetting: true), first);
    }

    [Fact]
    public void CountsAndWideTablesAreMonotoneToo()
    {
        var counts = Counts.Rows("Poisson", 5, 1000, 1).Map((x, _) => [x[0] * x[0], .. x]);
        AssertMonotone(Fit("PoissonGamPfso", counts), counts);

        var wide = Truths["a bump"].Rows(GamModels.Regression, 2100, 1).Map((x, i) => [.. x, .. OneHot(i % 700, levels: 700)]).Sparse();
        var model = Fit(GamModels.Regression, wide);
        Assert.False(model.Posterior().HasFullCovariance);
        AssertMonotone(model, wide);
    }

    [Fact]
    public void OneLevelOfACategoryCanBeConstrained()
    {
        var rows = Truths["a category"].Rows(GamModels.Regression, 1500, 1);
        var model = Trainers.Fit(Trainers.Options(GamModels.Regression).Constrained(["Slot 2"]), rows);
        Assert.All(Enumerable.Range(0, 20), i => Assert.Equal(0, model.WrongWay(rows.Row(i), slot: 2, direction: 1, [0, 1])));
    }

    private static Surface Even(Func<float[], double> truth) => new(random => Surface.Evenly(random, 4), truth, Noise: 0.5);

    private static IEnumerable<float> OneHot(int level, int levels) => Enumerable.Range(0, levels).Select(k => k == level ? 1f : 0);

    private static ITransformer Fit(string name, Examples rows) => Trainers.Fit(Trainers.Options(name).Constrained(["Slot 0"], ["Slot 1"]), rows);

    /// <summary>On the saved model, at rows far from the training ones and with gaps too. The contributions must still make Score.</summary>
    private static void AssertMonotone(ITransformer fresh, Examples rows)
    {
        var (model, random) = (fresh.Reloaded(), new Random(1));
        var effects = model.Effects();
        foreach (var row in Enumerable.Range(0, 8).Select(i => rows.Row(i).Select((own, j) => j > 3 || i < 2 ? own : random.Next(8) == 0 ? float.NaN : 2 * Surface.Bell(random)).ToArray()))
        {
            Assert.Equal((0, 0), (model.WrongWay(row, slot: 0, direction: 1, Sweep), model.WrongWay(row, slot: 1, direction: -1, Sweep)));
            var parts = effects.GetContributions(row).Select(part => part.Value);
            Assert.Equal(model.ScoresAt(row)[0], effects.AreMultipliers ? parts.Aggregate((a, b) => a * b) : parts.Sum(), 1e-3);
        }
    }
}
