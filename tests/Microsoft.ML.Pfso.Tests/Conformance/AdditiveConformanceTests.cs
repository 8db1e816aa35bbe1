using System.Globalization;
using CsCheck;
using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public sealed class CountGamConformanceTests() : AdditiveConformanceTests("PoissonGamPfso", count => Counts.Rows("Poisson", 5, count, 1), x => [Counts.Mean(x, 5)]);

[Trait("Suite", "Conformance")]
public sealed class ClassGamConformanceTests() : AdditiveConformanceTests(
    "GamPfsoMulticlass", count => Multiclass.Rows(Multiclass.Truth, count, 1), x => Multiclass.Chances(Multiclass.Truth, x));

/// <summary>The suite's cases for the additive trainers of counts and of classes, which have no weights to compare.</summary>
public abstract class AdditiveConformanceTests
{
    private const int Rows = 400;

    private readonly string _name;
    private readonly Func<int, Examples> _draw;
    private readonly Func<float[], double[]> _truth;
    private readonly Examples _train;

    private protected AdditiveConformanceTests(string name, Func<int, Examples> draw, Func<float[], double[]> truth) =>
        (_name, _draw, _truth, _train) = (name, draw, truth, draw(Rows));

    private bool HasClasses => _name.EndsWith("Multiclass", StringComparison.Ordinal);

    private PfsoTrainerOptions Options => Trainers.Options(_name) with { ExampleWeightColumnName = "Weight" };

    [Fact]
    public void OrderScaleStorageAndIdleColumnsDoNoHarm()
    {
        AssertGood(Fit(_train.SortedByLabel()), _train);
        AssertGoodAfter((x, _) => [2000 + (10 * x[0]), 1e20f * x[1], -1e-20f * x[2]]);
        AssertGoodAfter((x, _) => [7, 0, x[0], x[0], x[1], x[2], x[1] + x[2]]);
        AssertGood(Fit(_train.Map((x, i) => i == 3 ? [1e6f, x[1], x[2]] : x)), _train);
        var gappy = _train.Map((x, _) => [.. x.Select(value => value < 0.5 ? 0 : value)]);
        Assert.Equal(ScoresOf(Fit(gappy), gappy), ScoresOf(Fit(gappy.Sparse()), gappy.Sparse()));
    }

    [Fact]
    public void MoreFeaturesThanRowsOneRowAndOneLabelAreFitted()
    {
        var wide = _train.Map((x, _) => [.. Enumerable.Range(0, 15).Select(j => x[j % 3] + (0.02f * j * x[(j + 1) % 3]))]);
        Close.AtMost(0.7, ErrorOf(Fit(wide.Take(0, 12)), wide));

        var row = new Examples([[3f, 0, -2]], [2f], isBinary: false);
        Assert.InRange(ScoresOf(Fit(row), row)[^1], 0.5, HasClasses ? 1 : 4);
        var same = _train.Take(0, 100) with { Y = [.. Enumerable.Repeat(2f, 100)] };
        Close.Relative(HasClasses ? 1 : 2, ScoresOf(Fit(same), same)[^1], 0.05);
    }

    [Fact]
    public void WeightZeroAndBadRowsAreLeftOutOrElseAnError()
    {
        var all = Enumerable.Range(0, Rows);
        var spoilt = _train with { Y = [.. _train.Y.Select((y, i) => i == 4 ? float.NaN : y)], Weights = [.. all.Select(i => i % 3 == 0 ? 0f : i == 5 ? -1 : 1)] };
        var model = Fit(spoilt);
        Assert.Equal(ScoresOf(Fit(_train.Take(all.Where(i => i % 3 != 0).Except([4, 5]))), _train), ScoresOf(model, _train));
        Assert.Equal(2, model.Reloaded().Summary().RowsSkipped);
        Assert.Contains("row 4 ", Assert.Throws<InvalidOperationException>(() => Fit(spoilt, Options with { SkipBadRows = false })).Message);
        Assert.Contains("weight 0", Assert.Throws<InvalidOperationException>(() => Fit(_train with { Weights = new float[Rows] })).Message);
    }

    [Fact]
    public void WrongColumnsOptionsAndSizesAreRefusedWithTheFix()
    {
        var pipeline = new MLContext(0).Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Double).Append(Trainers.Create(Options));
        Assert.Contains(HasClasses ? "MapValueToKey" : "ConvertType", Assert.Throws<ArgumentOutOfRangeException>(() => pipeline.Fit(_train.View())).Message);
        Assert.Equal("NumberOfThreads", Assert.ThrowsAny<ArgumentException>(() => Trainers.Create(Options with { NumberOfThreads = 0 })).ParamName);
        var unread = new FunctionView(1, (1 << 17) + 1, false, (long _, ref VBuffer<float> _) => Assert.Fail("A row was read."), _ => 0);
        Assert.Contains("takes at most", Assert.Throws<InvalidOperationException>(() => Trainers.Create(Options).Fit(Labelled(unread))).Message);
    }

    [Fact]
    public void ThreadsCultureAndOtherFitsChangeNothing()
    {
        var (rows, trainer) = (_draw(1200), Trainers.Create(Options with { NumberOfThreads = 7 }));
        var expected = PosteriorFormat.Write(Fit(rows, Options with { NumberOfThreads = 1 }).Posterior().State);
        Parallel.ForEach(["de-DE", "tr-TR"], culture =>
        {
            var before = CultureInfo.CurrentCulture;
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            var saved = PosteriorFormat.Write(trainer.Fit(Labelled(rows.View())).Reloaded().Posterior().State);
            CultureInfo.CurrentCulture = before;
            Assert.Equal(expected, saved);
        });
    }

    [Fact]
    public void SortedRowsOverTheBudgetAreFittedAsWell()
    {
        var model = Fit(_draw(4000).SortedByLabel(), Options with { MemoryBudget = 100_000 });
        AssertGood(model, _train);
        Assert.Equal((4000, true), (model.Summary().RowsUsed, model.Summary().HasSettled));
    }

    [Fact]
    public void CancellingStopsEachStage() => Assert.All([TrainingStage.Reading, TrainingStage.Tuning], stage =>
    {
        using var source = new CancellationTokenSource();
        var listener = new Listener(report => (report.Stage == stage ? source : null)?.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() => Fit(_train, Options with { Progress = listener, CancellationToken = source.Token }));
    });

    [Fact]
    public void AnyFiniteInputGivesAFiniteModelOrAClearError()
    {
        float[] extremes = [0, 1, float.MaxValue, float.MinValue, float.Epsilon];
        var anyFinite = Gen.OneOf(Gen.Single.Where(float.IsFinite), Gen.Single[-3, 3], Gen.Int[0, 4].Select(k => extremes[k]));
        anyFinite.Array[4].Array[1, HasClasses ? 40 : 20].Check(Property.Trials, cells =>
        {
            var rows = new Examples(cells.Select(row => row[1..]), cells.Select((row, i) => HasClasses ? i % 3 : Math.Abs(row[0])), isBinary: false);
            ITransformer model;
            try
            {
                model = Fit(rows, HasClasses ? Options : Options.Constrained(["Slot 0"]));
            }
            catch (InvalidOperationException error)
            {
                Assert.Contains("which a Single cannot hold", error.Message);
                return;
            }

            Assert.DoesNotContain(float.NaN, ScoresOf(model, rows));
            Assert.DoesNotContain(double.NaN, model.Reloaded().Effects().Terms.SelectMany(term => term.Points).Select(point => point.Upper));
        });
    }

    [Fact]
    public void OnnxRuntimeAndAProgramWithOnlyStockPackagesGiveTheSameScores()
    {
        var rows = _train.Map((x, i) => i % 5 == 0 ? [float.NaN, x[1], x[2]] : x);
        var model = Fit(rows);
        var (printed, savedAgain) = StockProgram.Run("TreeScorer", model, rows);
        Assert.Equal(ScoresOf(model, rows), printed);
        Assert.Equal(model.Effects().ToString(), savedAgain.Effects().ToString());

        using var stream = new MemoryStream();
        new MLContext(0).Model.ConvertToOnnx(model, rows.View(), stream, "Score");
        using var session = new InferenceSession(stream.ToArray());
        var features = new DenseTensor<float>(Enumerable.Range(0, rows.Count).SelectMany(rows.Row).ToArray(), [rows.Count, 3]);
        using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);
        Assert.Equal(printed, outputs.Single().AsEnumerable<float>(), (a, b) => Math.Abs(a - b) < 1e-4 * a);
    }

    private IDataView Labelled(IDataView rows) => HasClasses ? rows.Keyed(3) : rows;

    private ITransformer Fit(Examples rows, PfsoTrainerOptions? options = null) => Trainers.Create(options ?? Options).Fit(Labelled(rows.View()));

    private float[] ScoresOf(ITransformer model, Examples rows) => HasClasses ? [.. model.ScoresOn(rows).SelectMany(own => own)] : Scores.Of(model, rows).Score;

    /// <summary>The distance from the true scores as a share of their sum, on the training rows in some changed form.</summary>
    private double ErrorOf(ITransformer model, Examples changed)
    {
        double[] truths = [.. Enumerable.Range(0, Rows).SelectMany(i => _truth(_train.Row(i)))];
        return ScoresOf(model, changed).Zip(truths, (score, own) => Math.Abs(score - own)).Sum() / truths.Sum();
    }

    private void AssertGood(ITransformer model, Examples changed) => Close.AtMost(HasClasses ? 0.2 : 0.1, ErrorOf(model, changed));

    private void AssertGoodAfter(Func<float[], int, float[]> change) => AssertGood(Fit(_train.Map(change)), _train.Map(change));
}
