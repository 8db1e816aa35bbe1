using System.Globalization;
using System.Text.RegularExpressions;
using CsCheck;
using Microsoft.ML.Data;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The suite's cases for a key label, which the shared theories' rows and scores cannot hold.</summary>
[Trait("Suite", "Conformance")]
public class MulticlassConformanceTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [ClassData(typeof(BothForms))]
    public void UnscaledColumnsAreAsAccurateAndTakeNoMorePasses(CovarianceForm form)
    {
        var passes = Fit(Train, form).Summary().Passes;
        Close.AtMost(passes, GoodAfter(form, (x, _) => [2000 + (10 * x[0]), 5e7f + (2e7f * x[1]), x[2]]).Summary().Passes);
        Close.AtMost(passes, GoodAfter(form, (x, _) => [1e-20f * x[0], 1e20f * x[1], x[2]]).Summary().Passes);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void APlaceholderValueLeavesTheOtherRowsWellFitted(CovarianceForm form)
    {
        var row = Array.IndexOf(Train.Y, 2);
        var model = Fit(Train.Map((x, i) => i == row ? [1e6f, x[1], x[2]] : x), form);
        AssertGood(model);
        Assert.Equal(1, model.Summary().RowsDiscounted);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void HugeRealAmountsAreTrusted(CovarianceForm form)
    {
        Examples Amounts(int count, int seed) =>
            Labelled(Rows(Truth, count, seed).Map((x, _) => [MathF.Exp(3 * x[0]) / 10, x[1], x[2]]), Truth, seed);
        var (model, test) = (Fit(Amounts(2000, 1), form), Amounts(2000, 2));
        Close.AtMost(1.02, model.LogLoss(test) / BestLoss(Truth, test));
        Assert.True(model.Summary().HasSettled);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ConstantRepeatedAndCollinearColumnsGetSensibleWeights(CovarianceForm form)
    {
        var weights = GoodAfter(form, (x, _) => [7, 0, x[0], x[0], x[1], x[2], x[1] + x[2]]).Means();
        Assert.Equal([0, 0], weights[..2]);
        Close.Relative(Truth[0][0], weights[2] + weights[3], 0.2);
        Assert.All(weights, weight => Assert.InRange(weight, -2, 2));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void MoreFeaturesThanRowsStillBeatsGuessing(CovarianceForm form)
    {
        double[][] truth = [.. new[] { -0.4, 0, 0.4 }.Select(weight => Enumerable.Repeat(weight, 24).Append(0).ToArray())];
        Examples Correlated(int count, int seed) => Labelled(Simulated.Rows(truth[0], count, seed, correlation: 0.9), truth, seed);
        Close.AtMost(Math.Log(3), Fit(Correlated(20, 1), form).LogLoss(Correlated(500, 2)));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void SeparableClassesAreFittedWithFiniteWeights(CovarianceForm form)
    {
        var rows = Train with { Y = [.. Train.X.Select((_, i) => (float)Array.IndexOf(Train.Row(i), Train.Row(i).Max()))] };
        var model = Fit(rows, form);
        Assert.InRange(_ml.MulticlassClassification.Evaluate(model.Transform(rows.Keyed())).MicroAccuracy, 0.98, 1);
        Assert.All(model.Means(), weight => Assert.InRange(weight, -500, 500));
        Assert.Empty(model.Summary().Warnings);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void OneClassTrainsWithAWarning(CovarianceForm form) => Assert.All([2, 3], classes =>
    {
        var rows = Train with { Y = new float[Train.Count] };
        var model = Fit(rows, form, classes);
        Assert.StartsWith("Every row has the same label", Assert.Single(model.Summary().Warnings));
        Close.AtMost(0.05, model.Reloaded().LogLoss(rows));
        Assert.InRange(model.Reloaded().Posterior().PredictClasses(rows.Row(0))[0].Probability, 0.95, 1);
    });

    [Theory]
    [ClassData(typeof(BothForms))]
    public void OneRowIsFitted(CovarianceForm form)
    {
        var row = new Examples([[3f, 0, -2]], [1f], isBinary: false);
        Assert.InRange(Fit(row, form).ScoresOn(row)[0][1], 0.5, 1);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void OneRowInAThousandIsCalibrated(CovarianceForm form)
    {
        double[][] truth = [[0, 1, 0], [0, -1, 0], [2, 0, -7.9]];
        var (model, test) = (Fit(Rows(truth, 15_000, 1), form), Rows(truth, 5000, 2));
        var expected = Enumerable.Range(0, test.Count).Average(i => Chances(truth, test.Row(i))[2]);
        Close.Relative(expected, model.ScoresOn(test).Average(chances => chances[2]), 0.5);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void WeightZeroEqualsLeavingTheRowOut(CovarianceForm form)
    {
        var spoilt = Train.Map((x, i) => i % 3 == 0 ? [1e9f, float.NaN, -5] : x);
        var model = Fit(spoilt with { Weights = [.. Train.Y.Select((_, i) => i % 3 == 0 ? 0f : 1)] }, form);
        Assert.Equal(Fit(Train.Take(Enumerable.Range(0, 900).Where(i => i % 3 != 0)), form).Means(), model.Means());
        Assert.Equal((600, 0), (model.Summary().RowsUsed, model.Summary().RowsSkipped));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void WeightThreeMatchesThreeCopies(CovarianceForm form)
    {
        var weighted = Fit(Train with { Weights = [.. Train.Y.Select(y => y == 1 ? 3f : 1)] }, form);
        var copies = Fit(Train.Take(Enumerable.Range(0, 900).SelectMany(i => Enumerable.Repeat(i, Train.Y[i] == 1 ? 3 : 1))), form);
        // The diagonal form counts its weights by a random probe, which follows the order of the rows.
        Close.AtMost(form == CovarianceForm.Diagonal ? 0.1 : 0.02, Gap(weighted, copies, Train) / Gap(weighted, Fit(Train, form), Train));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void BadRowsAndMissingKeysAreSkippedAndCountedOrElseAnError(CovarianceForm form)
    {
        var rows = Train.Map((x, i) => i == 5 ? [x[0], float.NaN, x[2]] : x) with
        {
            Y = [.. Train.Y.Select((y, i) => i == 9 ? float.NaN : y)],
            Weights = [.. Train.Y.Select((_, i) => i switch { 20 => -1, 21 => float.NaN, _ => 1 })],
        };
        var model = Fit(rows, form);
        Assert.Equal(Fit(Train.Take(Enumerable.Range(0, 900).Except([5, 9, 20, 21])), form).Means(), model.Means());
        Assert.Equal((896, 4), (model.Summary().RowsUsed, model.Reloaded().Summary().RowsSkipped));

        var strict = (Options(form) with { SkipBadRows = false }).Trainer();
        Assert.Matches("row 5 .* slot 1 ", Refusal(() => strict.Fit(rows.Keyed())));
        Assert.Matches("row 3 .*'Label'.*missing", Refusal(() => strict.Fit(rows.Take(6, 10).Keyed())));
    }

    [Fact]
    public void NoUsableRowIsAnErrorThatNamesTheCause()
    {
        Assert.Contains("no rows", Refusal(() => Options().Trainer().Fit(_ml.Data.SkipRows(Train.Keyed(), 900))));
        Assert.Contains("All 900 rows were skipped: slot 2 ", Refusal(() => Fit(Train.Map((x, _) => [x[0], x[1], float.NaN]))));
        Assert.Contains("weight 0", Refusal(() => Fit(Train with { Weights = new float[900] })));
        Assert.Matches("'Label'.*missing", Refusal(() => Fit(Train with { Y = [.. Train.Y.Select(y => y + 7)] })));
    }

    [Fact]
    public void AWrongColumnThrowsAsStockTrainersDoWithTheFix()
    {
        var (data, transforms, trainers) = (Train.Keyed(), _ml.Transforms, _ml.MulticlassClassification.Trainers);
        (IEstimator<ITransformer> Spoil, string Fix)[] cases =
        [
            (transforms.Conversion.MapKeyToValue("Label"), "MapValueToKey"),
            (transforms.CopyColumns("Features", "Weight"), "Concatenate"),
            (transforms.DropColumns("Label"), "labelColumnName"),
            (transforms.DropColumns("Features"), "featureColumnName"),
        ];
        foreach (var (spoil, fix) in cases)
        {
            var expected = Record.Exception(() => spoil.Append(trainers.LbfgsMaximumEntropy()).Fit(data)).GetType();
            Assert.Contains(fix, Assert.Throws(expected, () => spoil.Append(trainers.RbPfso()).Fit(data)).Message);
            Assert.Contains(fix, Assert.Throws(expected, () => trainers.RbPfso().Fit(spoil.Fit(data).Transform(data))).Message);
        }
    }

    [Fact]
    public void AnOptionOutOfRangeIsRefusedAtOnceByName()
    {
        static void Refused(string option, RbPfsoMulticlassTrainer.Options bad) =>
            Assert.Equal(option, Assert.ThrowsAny<ArgumentException>(bad.Trainer).ParamName);
        Refused("NumberOfThreads", new() { NumberOfThreads = 0 });
        Refused("MemoryBudget", new() { MemoryBudget = 10 });
        Refused("PriorStandardDeviation", new() { PriorStandardDeviation = double.NaN });
        Refused("LabelColumnName", new() { LabelColumnName = "" });
        Refused("Covariance", new() { Covariance = (CovarianceForm)7 });
    }

    [Theory]
    [InlineData(1, 1, CovarianceForm.Automatic, "keyData")]
    [InlineData(4097, 1, CovarianceForm.Automatic, "4,096 classes")]
    [InlineData(32, 1 << 20, CovarianceForm.Automatic, "Hash")]
    [InlineData(3, 682, CovarianceForm.Full, "Covariance")]
    public void SizesThatCannotBeTrainedAreRefusedBeforeAnyRowIsRead(int classes, int width, CovarianceForm form, string expected)
    {
        var unread = new FunctionView(1, width, false, (long _, ref VBuffer<float> _) => Assert.Fail("A row was read."), _ => 0);
        Assert.Contains(expected, Refusal(() => Options(form).Trainer().Fit(unread.Keyed(classes))));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void OneSeedGivesOneModelOnAnyNumberOfThreads(CovarianceForm form)
    {
        var data = Rows([.. Enumerable.Range(0, 4).Select(k => Simulated.Weights(24, k, 0.3))], 6000, 1).Keyed(4);
        double[] FitOn(int threads) => (Options(form) with { NumberOfThreads = threads }).Trainer().Fit(data).Means();
        Assert.All([2, 7], threads => Assert.Equal(FitOn(1), FitOn(threads)));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public async Task ManyFitsAtOnceShareNothing(CovarianceForm form)
    {
        var trainer = Options(form).Trainer();
        IDataView[] sets = [.. Enumerable.Range(0, 4).Select(seed => Rows(Truth, 300, seed).Keyed())];
        var together = await Task.WhenAll(sets.Select(data => Task.Run(() => trainer.Fit(data).Means())));
        Assert.Equal(sets.Select(data => trainer.Fit(data).Means()), together);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void CancellingStopsEachStageBeforeItsNextReport(CovarianceForm form)
    {
        var (data, reports) = (Rows(Truth, 14_000, 1).Keyed(), new List<TrainingProgress>());
        (Options(form) with { Progress = new Listener(reports.Add) }).Trainer().Fit(data);
        Assert.Equal(Enum.GetValues<TrainingStage>(), reports.Select(report => report.Stage).Distinct());
        Assert.Equal((14_000, 14_000), (reports[^1].Done, reports[^1].Total));
        foreach (var stage in Enum.GetValues<TrainingStage>())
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
            var options = Options(form) with { Progress = listener, CancellationToken = source.Token };
            Assert.ThrowsAny<OperationCanceledException>(() => options.Trainer().Fit(data));
        }
    }

    [Fact]
    public void CultureChangesNothingThatIsSaved()
    {
        var data = (Train with { Y = [.. Train.Y.Select(y => y / 2)] }).View().KeyedBy([0, 0.5f, 1]);
        var before = CultureInfo.CurrentCulture;
        string FitIn(string culture)
        {
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            try
            {
                var model = Options().Trainer().Fit(data).Reloaded();
                return $"{Convert.ToHexString(PosteriorFormat.Write(model.Posterior().State))} {model.Posterior()} {model.Summary()}";
            }
            finally
            {
                CultureInfo.CurrentCulture = before;
            }
        }

        Assert.All(["de-DE", "tr-TR"], culture => Assert.Equal(FitIn(""), FitIn(culture)));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void OrderScaleAndStorageChangeNothingBeyondNoise(CovarianceForm form)
    {
        var rows = Train.Map((x, _) => [x[0], x[1] < 0.5 ? 0 : x[1], x[2]]);
        var model = Fit(rows, form);
        void AssertSame(Examples changed) => Close.Relative(model.LogLoss(rows), Fit(changed, form).LogLoss(changed), 0.002);
        AssertSame(rows.SortedByLabel());
        AssertSame(rows.Map((x, _) => [x[2], x[1], x[0]]));
        AssertSame(rows.Map((x, _) => [-1e9f * x[0], 1e-9f * x[1], x[2]]));
        AssertSame(rows with { Y = [.. rows.Y.Select(y => 2 - y)] });
        Assert.Equal(model.Means(), Fit(rows.Sparse(), form).Means());
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void SortedRowsOverTheBudgetGiveTheSameFit(CovarianceForm form)
    {
        var rows = Rows(Truth, 40_000, 1);
        var streamed = (Options(form) with { MemoryBudget = 400_000 }).Trainer().Fit(rows.SortedByLabel().Keyed());
        var whole = Fit(rows, form);
        Close.Relative(whole.LogLoss(Test), streamed.LogLoss(Test), 0.005);
        Assert.All(whole.Errors().Zip(streamed.Errors()), pair => Close.Relative(pair.First, pair.Second, 0.1));
        Assert.Equal((40_000, true), (streamed.Summary().RowsUsed, streamed.Summary().HasSettled));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void AnyFiniteInputGivesAFiniteModelOrAClearError(CovarianceForm form)
    {
        float[] extremes = [0, 1, float.MaxValue, float.MinValue, float.Epsilon];
        var anyFinite = Gen.OneOf(Gen.Single.Where(float.IsFinite), Gen.Single[-3, 3], Gen.Int[0, 4].Select(k => extremes[k]));
        Gen.Select(anyFinite.Array[4].Array[1, 40], Gen.Int[0, 3]).Check(Property.Trials, given =>
        {
            var (cells, weighting) = given;
            float[]? weights = weighting < 2 ? null : [.. cells.Select(row => Math.Min(Math.Abs(row[0]), weighting == 2 ? 1e10f : float.MaxValue))];
            var rows = new Examples(cells.Select(row => row[1..]), cells.Select((_, i) => i % 3f), false) { Weights = weights };
            ITransformer model;
            try
            {
                model = Fit(rows, form);
            }
            catch (InvalidOperationException error)
            {
                Assert.True(Regex.IsMatch(error.Message, @"weight 0|A weight counts rows|the value -?\d.* which a Single cannot hold"), error.ToString());
                return;
            }

            Assert.All(model.Means().Concat(model.Errors()), value => Assert.True(double.IsFinite(value)));
            Assert.DoesNotContain(float.NaN, model.ScoresOn(new Examples([new float[3]], [0f], false))[0]);
        });
    }

    private static string Refusal(Func<object> fit) => Assert.Throws<InvalidOperationException>(fit).Message;

    private static ITransformer GoodAfter(CovarianceForm form, Func<float[], int, float[]> change)
    {
        var model = Fit(Train.Map(change), form);
        AssertGood(model, Test.Map(change));
        return model;
    }
}
