using System.Globalization;
using CsCheck;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public sealed class FullCountConformanceTests() : CountConformanceTests(CovarianceForm.Full);

[Trait("Suite", "Conformance")]
public sealed class DiagonalCountConformanceTests() : CountConformanceTests(CovarianceForm.Diagonal);

/// <summary>The suite's cases for PoissonPfso, whose labels are counts and whose Score is their mean.</summary>
public abstract class CountConformanceTests(CovarianceForm form)
{
    private const double Size = 5;

    private static readonly Examples Train = Counts.Rows("Poisson", Size, 600, 1);
    private static readonly Examples Test = Counts.Rows("Poisson", Size, 500, 2);

    private PoissonPfsoTrainer.Options Options => new() { Covariance = form };

    [Fact]
    public void OrderScaleAndStorageDoNoHarm()
    {
        AssertGood(Fit(Train.SortedByLabel()), Test);
        AssertGoodAfter((x, _) => [2000 + (10 * x[0]), 5e7f + (2e7f * x[1]), x[2]]);
        AssertGoodAfter((x, _) => [x[2], 1e20f * x[1], -1e-20f * x[0]]);
        var gappy = Train.Map((x, _) => [.. x.Select(value => value < 0.5 ? 0 : value)]);
        Assert.Equal(Fit(gappy).Weights(), Fit(gappy.Sparse()).Weights());
    }

    [Theory]
    [InlineData(1e-20)]
    [InlineData(1e20)]
    public void LabelsMayBeInAnyUnits(float scale) =>
        AssertGood(Fit(Train with { Y = [.. Train.Y.Select(y => scale * y)] }), Test, scale);

    [Fact]
    public void APlaceholderValueLeavesTheOtherRowsWellFitted()
    {
        var model = Fit(Train.Map((x, i) => i == 3 ? [1e6f, x[1], x[2]] : x));
        AssertGood(model, Test);
        Assert.Equal(1, model.Summary().RowsDiscounted);
    }

    [Fact]
    public void ConstantRepeatedAndCollinearColumnsGetSensibleWeights()
    {
        var weights = AssertGoodAfter((x, _) => [7, 0, x[0], x[0], x[1], x[2], x[1] + x[2]]).Weights();
        Assert.Equal([0, 0], weights[..2]);
        Assert.All(weights[..^1], weight => Assert.InRange(weight, -1, 1));
    }

    [Fact]
    public void MoreFeaturesThanRowsStillBeatsGuessing()
    {
        static Examples Widened(Examples rows) => rows.Map((x, _) => [.. Enumerable.Range(0, 15).Select(j => x[j % 3] + (0.02f * j * x[(j + 1) % 3]))]);
        var test = Widened(Test);
        var mean = test.Y.Average();
        Close.AtMost(Math.Sqrt(test.Y.Average(y => Math.Pow(y - mean, 2))), Fit(Widened(Train.Take(0, 12))).LossOn(test));
    }

    [Fact]
    public void NoiselessLabelsGiveTheTrueWeights()
    {
        var exact = Train with { Y = [.. Enumerable.Range(0, Train.Count).Select(i => (float)Counts.Mean(Train.Row(i), 1))] };
        Close.Within(Counts.Slopes, Fit(exact).Weights(), 1e-3);
    }

    [Fact]
    public void OneRowIsFitted()
    {
        var row = new Examples([[3f, 0, -2]], [42f], isBinary: false);
        Assert.Equal(42, Scores.Of(Fit(row), row).Score[0], 10.0);
    }

    [Fact]
    public void WeightZeroLeavesARowOutAndThreeCopiesIt()
    {
        var all = Enumerable.Range(0, Train.Count);
        var spoilt = Train.Map((x, i) => i % 3 == 0 ? [1e9f, float.NaN, -5] : x) with { Weights = [.. all.Select(i => i % 3 == 0 ? 0f : 1)] };
        Assert.Equal(Fit(Train.Take(all.Where(i => i % 3 != 0))).Weights(), Fit(spoilt).Weights());
        var copies = Fit(Train.Take(all.SelectMany(i => Enumerable.Repeat(i, Train.Y[i] > Size ? 3 : 1))));
        Close.Within(copies.Weights(), Fit(Train with { Weights = [.. Train.Y.Select(y => y > Size ? 3f : 1)] }).Weights(), 0.002);
    }

    [Fact]
    public void BadRowsAreSkippedAndCountedOrElseAnError()
    {
        var rows = Train.Map((x, i) => i == 5 ? [x[0], float.NaN, x[2]] : x) with { Weights = [.. Train.Y.Select((_, i) => i == 20 ? -1f : 1)] };
        var model = Fit(rows);
        Assert.Equal(Fit(Train.Take(Enumerable.Range(0, 600).Except([5, 20]))).Weights(), model.Weights());
        Assert.Equal(2, model.Reloaded().Summary().RowsSkipped);
        Assert.Matches("row 5 .* slot 1 ", Assert.Throws<InvalidOperationException>(() => Counts.Fit(rows, Options with { SkipBadRows = false })).Message);
        Assert.Contains("weight 0", Assert.Throws<InvalidOperationException>(() => Fit(Train with { Weights = new float[600] })).Message);
    }

    [Fact]
    public void WrongColumnsOptionsAndSizesAreRefusedWithTheFix()
    {
        var pipeline = new MLContext(0).Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Double).Append(Counts.Trainer(Options));
        Assert.Contains("ConvertType", Assert.Throws<ArgumentOutOfRangeException>(() => pipeline.Fit(Train.View())).Message);
        Assert.Equal("NumberOfThreads", Assert.ThrowsAny<ArgumentException>(() => Counts.Trainer(Options with { NumberOfThreads = 0 })).ParamName);
        var unread = new FunctionView(1, (1 << 26) + 1, false, (long _, ref VBuffer<float> _) => Assert.Fail("A row was read."), _ => 0);
        Assert.Contains("takes at most", Assert.Throws<InvalidOperationException>(() => Counts.Trainer(Options).Fit(unread)).Message);
    }

    [Fact]
    public void ThreadsAndOtherFitsChangeNothing()
    {
        var rows = Counts.Rows("Poisson", Size, 6000, 1);
        var expected = Counts.Fit(rows, Options with { NumberOfThreads = 1 }).Weights();
        var trainer = Counts.Trainer(Options with { NumberOfThreads = 7 });
        Parallel.For(0, 3, _ => Assert.Equal(expected, trainer.Fit(rows.View()).Weights()));
    }

    [Fact]
    public void CancellingStopsEachStage() => Assert.All(Enum.GetValues<TrainingStage>(), stage =>
    {
        using var source = new CancellationTokenSource();
        var listener = new Listener(report =>
        {
            Assert.False(source.IsCancellationRequested);
            if (report.Stage == stage)
            {
                source.Cancel();
            }
        });
        var rows = Counts.Rows("Poisson", Size, 14_000, 1);
        Assert.ThrowsAny<OperationCanceledException>(() => Counts.Fit(rows, Options with { Progress = listener, CancellationToken = source.Token }));
    });

    [Fact]
    public void CultureChangesNothingThatIsSaved()
    {
        byte[] FitIn(string culture)
        {
            var before = CultureInfo.CurrentCulture;
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            try
            {
                return PosteriorFormat.Write(Counts.Fit(Train, Options with { Loss = Losses.Tweedie(1.5) }).Reloaded().Posterior().State);
            }
            finally
            {
                CultureInfo.CurrentCulture = before;
            }
        }

        Assert.Equal(FitIn(""), FitIn("de-DE"));
    }

    [Fact]
    [Trait("Size", "Long")]
    public void AnyFiniteInputGivesAFiniteModelOrAClearError()
    {
        var anyFinite = Gen.OneOf(Gen.Single.Where(float.IsFinite), Gen.Single[-3, 3], Gen.Int[0, 3].Select(k => new[] { 0, 1, float.MaxValue, float.Epsilon }[k]));
        Gen.Select(anyFinite.Array[4].Array[1, 40], Gen.Int[0, 2].Select(k => new[] { "Poisson", "Gamma", "Tweedie" }[k])).Check(Property.Trials, given =>
        {
            var rows = new Examples(given.Item1.Select(row => row[1..]), given.Item1.Select(row => Math.Abs(row[0])), isBinary: false);
            ITransformer model;
            try
            {
                model = Counts.Fit(rows, Options with { Loss = Counts.LossFor(given.Item2) });
            }
            catch (InvalidOperationException error)
            {
                Assert.Matches("above 0|which a Single cannot hold", error.Message);
                return;
            }

            Assert.All(model.Reloaded().Posterior().GetWeights(), weight => Assert.True(double.IsFinite(weight.Mean + weight.StandardError)));
            var prediction = model.Posterior().Predict([0f, 0, 0]);
            Assert.True(prediction.Lower <= prediction.Upper, prediction.ToString());
        });
    }

    /// <summary>The means on held-out rows are within a few percent of the true ones.</summary>
    private static void AssertGood(ITransformer model, Examples test, double scale = 1) =>
        Close.AtMost(0.05, Scores.Of(model, test).Score.Select((mean, i) => Math.Abs(Math.Log(mean / Counts.Mean(Test.Row(i), scale * Size)))).Average());

    private ITransformer Fit(Examples rows) => Counts.Fit(rows, Options);

    private ITransformer AssertGoodAfter(Func<float[], int, float[]> change)
    {
        var model = Fit(Train.Map(change));
        AssertGood(model, Test.Map(change));
        return model;
    }
}
