using Microsoft.ML.Data;
using static Microsoft.ML.Transforms.ValueToKeyMappingEstimator;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Updates with a class that the first fit's MapValueToKey never saw.</summary>
public class NewClassTests
{
    private static readonly string[] Animals = ["pig", "cat", "owl", "dog", "ant"];

    private readonly MLContext _ml = new(0);
    private readonly Blobs _blobs = Blobs.Normals(5, 2, 5, seed: 1);

    private IEstimator<ITransformer> Trainer => _ml.MulticlassClassification.Trainers.RbPfso();

    private IEstimator<ITransformer> Naming => _ml.Transforms.Conversion.MapKeyToValue("Answer", "PredictedLabel");

    [Theory]
    [InlineData(KeyOrdinality.ByOccurrence, "pig cat owl dog ant")]
    [InlineData(KeyOrdinality.ByValue, "cat owl pig dog ant")]
    public void TextClassesAreGainedAfterTheEarlierKeysAndServedByStockSteps(KeyOrdinality order, string classes)
    {
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind", keyOrdinality: order)
            .Append(Trainer).Append(Naming).Fit(View(Animals, 60, 60, 60));

        var once = _ml.Model.Update(first, View(Animals, 0, 0, 0, 60)).Reloaded();
        var twice = _ml.Model.Update(once, View(Animals, 5, 0, 0, 5, 60)).Reloaded();
        Assert.Equal(classes.Split(' '), twice.Posterior().ClassNames);
        Assert.Equal((310, 0, 3), (twice.Posterior().RowsSeen, twice.Summary().RowsSkipped, first.Posterior().ClassNames.Count));
        AssertNamesEveryClass(twice, Animals);
        AssertStock(twice);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void NumericClassesAreGained(bool keysShowText)
    {
        void Check<T>(T[] values)
        {
            var first = _ml.Transforms.Conversion.MapValueToKey("Kind", addKeyValueAnnotationsAsText: keysShowText)
                .Append(_ml.MulticlassClassification.Trainers.RbPfso("Kind")).Append(Naming).Fit(View(values, 60, 60, 60));
            var updated = _ml.Model.Update(first.Reloaded(), View(values, 0, 0, 0, 60)).Reloaded();
            var keys = updated.Transform(View(values, 1, 1, 1, 1)).GetColumn<uint>("Kind");
            Assert.Equal([1u, 2, 3, 4], keys);
            Assert.Equal(first.Posterior().ClassNames, updated.Posterior().ClassNames.Take(3));
            if (!keysShowText)
            {
                AssertNamesEveryClass(updated, values);
            }
        }

        Check([0.1f, 1 / 3f, -7, 0]);
        Check([0.1, 1 / 3.0, -7, 0]);
        Check([5, 1, -3, 0]);
        Check<byte>([5, 1, 3, 0]);
    }

    /// <summary>The earlier classes are separated, so only the prior holds their weights back.</summary>
    [Fact]
    public void ALoneNewClassLeavesSeparatedOnesSettled()
    {
        var trainer = Multiclass.Options(CovarianceForm.Full).Trainer();
        Assert.All(Enumerable.Range(1, 120), seed =>
        {
            var blobs = Blobs.Normals(5, 2, 5, seed);
            var first = trainer.Fit(blobs.Rows(60, 60, 60).Keyed(3));
            Assert.Empty(trainer.Fit(blobs.Rows(0, 0, 0, 60).Keyed(4), first.Posterior()).Summary().Warnings);
        });
    }

    /// <summary>The new rows move the columns' centres, which must not turn the new class's bias into a slope.</summary>
    [Theory]
    [InlineData(60, 60)]
    [InlineData(200, 5)]
    public void ALoneNewClassFarFromTheOthersCostsLittleAccuracy(double first, double second)
    {
        var (trainer, random) = (Multiclass.Options(CovarianceForm.Full).Trainer(), new Random(1));
        double[][] means = [[2, 8], [8, 2], [first, second]];
        var counts = new Blobs(k => new(2, [.. means[k].Select(mean => (float)MathNet.Numerics.Distributions.Poisson.Sample(random, mean))]));
        Assert.All(Enumerable.Range(0, 5), run =>
        {
            var updated = trainer.Fit(counts.Rows(0, 0, 200).Keyed(3), trainer.Fit(counts.Rows(200, 200).Keyed(2)).Posterior());

            // The first two classes overlap, so the best possible loss is about 0.04.
            Assert.Empty(updated.Summary().Warnings);
            Close.AtMost(0.1, _ml.MulticlassClassification.Evaluate(updated.Transform(counts.Rows(1000, 1000, 1000).Keyed(3))).LogLoss);
        });
    }

    [Fact]
    public void ABooleanLabelHasNoClassToGain()
    {
        bool[] values = [true, false];
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind").Append(Trainer).Append(Naming).Fit(View(values, 60, 1));
        var updated = _ml.Model.Update(first.Reloaded(), View(values, 0, 60));
        Assert.Equal(["True", "False"], updated.Posterior().ClassNames);
        AssertNamesEveryClass(updated, values);
    }

    [Theory]
    [InlineData("nested")]
    [InlineData("copied")]
    [InlineData("shared")]
    [InlineData("training only")]
    public void TheMappingIsFoundWhereverItIs(string place)
    {
        var (stock, keys) = (_ml.Transforms, _ml.Transforms.Conversion);
        var start = new EstimatorChain<ITransformer>();
        var steps = place switch
        {
            "nested" => start.Append<ITransformer>(start.Append(stock.NormalizeMinMax("Features").Append(keys.MapValueToKey("Label", "Kind")))),
            "copied" => start.Append(keys.MapValueToKey("Key", "Kind")).Append<ITransformer>(stock.CopyColumns("Label", "Key")),
            "shared" => start.Append(stock.CopyColumns("Label", "Kind")).Append<ITransformer>(keys.MapValueToKey([new("Other", "Kind"), new("Label")])),
            _ => start.Append<ITransformer>(keys.MapValueToKey("Label", "Kind"), TransformerScope.TrainTest),
        };

        var first = steps.Append(Trainer.Append(Naming)).Fit(View(Animals, 60, 60, 60));
        var once = _ml.Model.Update(first.Reloaded(), View(Animals, 0, 0, 0, 60));
        var twice = _ml.Model.Update(once.Reloaded(), View(Animals, 0, 0, 0, 0, 60)).Reloaded();
        AssertNamesEveryClass(twice, Animals);
        AssertStock(twice);

        // The other columns are as they were, and so is the step's scope.
        static string[] Columns(IDataView view) => [.. view.Schema.Where(column => !column.IsHidden).Select(column => column.Name)];
        var row = View(Animals, 0, 0, 0, 1);
        Assert.Equal(Columns(first.Transform(row)).Order(), Columns(twice.Transform(row)).Order());
        Assert.True(place != "shared" || twice.Transform(row).GetColumn<uint>("Other").Single() == 0);
    }

    [Fact]
    public void AnUncertaintyStepGainsTheClass()
    {
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind")
            .Append(_ml.MulticlassClassification.Trainers.RbPfso().WithUncertainty()).Append(Naming).Fit(View(Animals, 60, 60, 60));

        foreach (var model in new[] { first, first.Reloaded() })
        {
            var updated = _ml.Model.Update(model, View(Animals, 0, 0, 0, 60));
            var row = Rows(Animals, 0, 0, 0, 1);
            var shown = updated.Reloaded().Transform(_ml.Data.LoadFromEnumerable(row)).GetColumn<float[]>("ProbabilityLower").Single();
            Close.Within(updated.Posterior().PredictClasses(row[0].Features).Select(own => own.Lower), shown.Select(own => (double)own), 1e-5);
            AssertNamesEveryClass(updated, Animals[..4]);
        }
    }

    [Fact]
    public void MissingLabelsAreSkippedAndMakeNoClass()
    {
        void Check<T>(T[] values)
        {
            var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind").Append(Trainer).Fit(View(values, 60, 60));
            var updated = _ml.Model.Update(first, View(values, 0, 0, 60, 7));
            Assert.Equal((3, 60, 7), (updated.Posterior().ClassNames.Count, updated.Summary().RowsUsed, updated.Summary().RowsSkipped));
        }

        Check(["pig", "cat", "owl", ""]);
        Check([1, 2, 3, float.NaN]);
    }

    [Fact]
    public void LabelsFromATextFileAreGained()
    {
        IDataView Load(string path, Animal<string>[] rows)
        {
            File.WriteAllLines(path, rows.Select(row => FormattableString.Invariant($"{row.Kind},{row.Features[0]},{row.Features[1]}")));
            return _ml.Data.LoadFromTextFile(path, [new("Kind", DataKind.String, 0), new("Features", DataKind.Single, 1, 2)], ',');
        }

        var path = Path.GetTempFileName();
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind").Append(Trainer).Append(Naming).Fit(Load(path, Rows(Animals, 60, 60, 60)));
        var updated = _ml.Model.Update(first, Load(path, Rows(Animals, 0, 0, 0, 60, 60)));
        File.Delete(path);
        AssertNamesEveryClass(updated, Animals);
    }

    [Fact]
    public void ALookupThatCannotGainAClassSaysSo()
    {
        var lookup = Animals[..3].Select((name, k) => KeyValuePair.Create(name, name.ToUpperInvariant()));
        var first = _ml.Transforms.Conversion.MapValue("Label", lookup, "Kind", treatValuesAsKeyType: true).Append(Trainer).Fit(View(Animals, 60, 60, 60));
        Assert.Equal(190, _ml.Model.Update(first, View(Animals, 10)).Posterior().RowsSeen);
        Assert.Contains("'dog'", Assert.Throws<InvalidOperationException>(() => _ml.Model.Update(first, View(Animals, 10, 0, 0, 10))).Message);
    }

    [Fact]
    public void ALaterStepForTheEarlierNumberOfClassesIsRefusedByName()
    {
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", "Kind").Append(Trainer)
            .Append(_ml.Transforms.Conversion.MapKeyToValue("Answer", "PredictedLabel"))
            .Fit(View(Animals, 60, 60, 60))
            .Append(new FixedLength(3));

        Assert.Equal(190, _ml.Model.Update(first, View(Animals, 10)).Posterior().RowsSeen);
        Assert.Contains(nameof(FixedLength), Assert.Throws<InvalidOperationException>(() => _ml.Model.Update(first, View(Animals, 0, 0, 0, 60))).Message);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ATrainerGainsClassesInAnyOrderAsIfTheirKeysHadBeenReserved(CovarianceForm form)
    {
        var trainer = Multiclass.Options(form).Trainer();
        var blobs = Blobs.Normals(4, 2, 2, seed: 1);
        var (earlier, later) = (blobs.Rows(0, 200, 200, 200), blobs.Rows(200, 10, 10, 10));
        var posterior = trainer.Fit(earlier.View().KeyedBy([3f, 1, 2])).Posterior();
        var reserved = trainer.Fit(earlier.Keyed(4));

        var widened = trainer.CreateModel(posterior, later.Keyed(4).Schema).Reloaded();
        Close.AtMost(0.01, Multiclass.Gap(reserved, widened, later));
        Close.AtMost(0.01, Multiclass.Gap(trainer.Fit(later.Keyed(4), reserved.Posterior()), trainer.Fit(later.Keyed(4), posterior), later));
    }

    [Fact]
    public void AModelOfTheSecondReleaseGainsAClass()
    {
        var posterior = _ml.Model.Load(CompatibilityTests.PathOf("classes-v2.zip"), out _).Posterior();
        string[] classes = [.. posterior.ClassNames, "new"];
        var random = new Random(1);
        float[][] rows = [.. Enumerable.Range(0, 50).Select(_ => Enumerable.Range(0, posterior.FeatureCount).Select(_ => 8 + random.NextSingle()).ToArray())];
        var view = new Examples(rows, rows.Select(_ => 0f), isBinary: false).View();
        var named = _ml.Transforms.Conversion.MapValue("Label", [KeyValuePair.Create(0f, "new")], "Label").Fit(view).Transform(view);

        var updated = _ml.MulticlassClassification.Trainers.RbPfso().Fit(named.KeyedBy(classes), posterior).Reloaded().Posterior();
        Assert.Equal("new", updated.PredictClasses(rows[0]).MaxBy(own => own.Probability).ClassName);
    }

    private static void AssertStock(ITransformer step)
    {
        Assert.Equal(typeof(MLContext).Assembly.GetName().GetPublicKeyToken(), step.GetType().Assembly.GetName().GetPublicKeyToken());
        Assert.DoesNotContain("CustomMapping", step.GetType().Name);
        Assert.All(step as IEnumerable<ITransformer> ?? [], AssertStock);
    }

    /// <summary>Neighbouring classes are six deviations apart, so the best possible accuracy is over 0.99.</summary>
    private void AssertNamesEveryClass<T>(ITransformer model, T[] values)
    {
        using var engine = _ml.Model.CreatePredictionEngine<Animal<T>, Guess<T>>(model);
        var byClass = Rows(values, [.. values.Select(_ => 100)]).GroupBy(row => row.Kind);
        Assert.All(byClass, rows => Assert.InRange(rows.Count(row => engine.Predict(row).Answer.Equals(rows.Key)), 85, 100));
    }

    private Animal<T>[] Rows<T>(T[] values, params int[] counts)
    {
        var rows = _blobs.Rows(counts);
        return [.. rows.Y.Select((k, i) => new Animal<T> { Kind = values[(int)k], Features = rows.Row(i) })];
    }

    private IDataView View<T>(T[] values, params int[] counts) => _ml.Data.LoadFromEnumerable(Rows(values, counts));

    private sealed class Animal<T>
    {
        public T Kind { get; set; }

        [VectorType(2)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Guess<T>
    {
        public T Answer { get; set; }
    }

    /// <summary>A user's step, which takes a score of one length only.</summary>
    private sealed class FixedLength(int length) : ITransformer
    {
        public bool IsRowToRowMapper => false;

        public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) =>
            ((VectorDataViewType)inputSchema["Score"].Type).Size == length ? inputSchema : throw new ArgumentOutOfRangeException(nameof(inputSchema));

        public IDataView Transform(IDataView input) => input;

        public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => throw new NotSupportedException();

        public void Save(ModelSaveContext ctx) => throw new NotSupportedException();
    }
}
