using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class BadInputTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [ClassData(typeof(LinearTrainers))]
    public void BadRowsAreSkippedAndCountedOrElseAnError(string name)
    {
        var problem = new Problem(name);
        var rows = problem.Train.Map((x, i) => i switch { 5 => [x[0], float.NaN, x[2]], 9 => [float.NegativeInfinity, x[1], x[2]], _ => x })
            with
        { Weights = [.. Enumerable.Range(0, 600).Select(i => i switch { 20 => -1, 21 => float.NaN, 22 => float.PositiveInfinity, _ => 1 })] };
        var (model, log) = problem.FitAndListen(rows);
        Assert.Equal(problem.Fit(problem.Train.Take(Enumerable.Range(0, 600).Except([5, 9, 20, 21, 22]))).Weights(), model.Weights());
        Assert.Equal((595, 5), (model.Summary().RowsUsed, model.Reloaded().Summary().RowsSkipped));
        Assert.Contains("Warning: Skipped 5 rows", log);
        Assert.Matches("row 5 .* slot 1 ", Assert.Throws<InvalidOperationException>(() => Trainers.Fit(problem.Options with { SkipBadRows = false }, rows)).Message);
    }

    [Fact]
    public void ABadValueIsFoundInEverySlotOfAWideRow()
    {
        var rows = Simulated.Rows(Simulated.Weights(37, 1), 100, 1).Map((x, i) => [.. x.Select((value, j) => i == j ? float.NaN : value)]);
        Assert.Equal(37, Trainers.Fit("RbPfso", rows).Summary().RowsSkipped);
    }

    [SkippableTheory]
    [ClassData(typeof(LinearBinaryTrainers))]
    public void BreastCancerRowsWithQuestionMarksAreSkipped(string name)
    {
        var data = _ml.Data.LoadFromTextFile(RealData.PathOf("mlnet/breast-cancer.txt"), [new("Label", DataKind.Boolean, 0), new("Features", DataKind.Single, 1, 9)]);
        var summary = Trainers.Create(name).Fit(data).Summary();
        Assert.Equal((683, 16), (summary.RowsUsed, summary.RowsSkipped));
    }

    [Theory]
    [ClassData(typeof(LinearTrainers))]
    public void NoUsableRowIsAnErrorThatNamesTheCause(string name)
    {
        var problem = new Problem(name);
        string Message(Examples rows) => Assert.Throws<InvalidOperationException>(() => problem.Fit(rows)).Message;
        Assert.Contains("no rows", Assert.Throws<InvalidOperationException>(() => Trainers.Create(name).Fit(_ml.Data.SkipRows(problem.Train.View(), 600))).Message);
        Assert.Contains("All 600 rows were skipped: slot 2 ", Message(problem.Train.Map((x, i) => [i == 0 ? float.NaN : x[0], x[1], float.NaN])));
        Assert.Contains("each has some bad value", Message(problem.Train.Map((x, i) => i % 2 == 0 ? [float.NaN, 0, 0] : [0, float.NaN, 0])));
        Assert.Contains("weight 0", Message(problem.Train with { Weights = new float[600] }));
        Assert.Contains("weight in column 'Weight' is negative", Message(problem.Train with { Weights = [.. Enumerable.Repeat(-1f, 600)] }));
    }

    [Fact]
    public void TheSlotAtFaultIsGivenByName()
    {
        var data = _ml.Data.LoadFromEnumerable([new { Age = 1f, Income = float.NaN, Label = true }]);
        var pipeline = _ml.Transforms.Concatenate("Features", "Age", "Income").Append(_ml.BinaryClassification.Trainers.RbPfso());
        Assert.Contains("slot 1 ('Income') of column 'Features'", Assert.Throws<InvalidOperationException>(() => pipeline.Fit(data)).Message);
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void AWrongColumnThrowsAsStockTrainersDoWithTheFix(string name)
    {
        var (isBinary, data) = (Trainers.IsBinary(name), new Problem(name).Train.View());
        IEstimator<ITransformer> stock = isBinary ? _ml.BinaryClassification.Trainers.SgdCalibrated() : _ml.Regression.Trainers.OnlineGradientDescent();
        var (transforms, conversion) = (_ml.Transforms, _ml.Transforms.Conversion);
        (IEstimator<ITransformer> Spoil, string Fix)[] cases =
        [
            (conversion.ConvertType("Label", outputKind: isBinary ? DataKind.Single : DataKind.Double), "ConvertType"),
            (conversion.MapValueToKey("Label"), isBinary ? "OneVersusAll" : "ConvertType"),
            (conversion.ConvertType("Label", outputKind: DataKind.String), isBinary ? "MapValue" : "ConvertType"),
            (transforms.CustomMapping<Unsized, Unsized>((_, _) => { }, null), "VectorType"),
            (transforms.CopyColumns("Features", "Weight"), "Concatenate"),
            (transforms.DropColumns("Label"), "labelColumnName"),
            (transforms.DropColumns("Features"), "featureColumnName"),
        ];
        foreach (var (spoil, fix) in cases)
        {
            var expected = Record.Exception(() => spoil.Append(stock).Fit(data)).GetType();
            Assert.Contains(fix, Assert.Throws(expected, () => spoil.Append(Trainers.Create(name)).Fit(data)).Message);
            Assert.Contains(fix, Assert.Throws(expected, () => Trainers.Create(name).Fit(spoil.Fit(data).Transform(data))).Message);
        }
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void AnOptionOutOfRangeIsRefusedAtOnceByName(string name)
    {
        var options = Trainers.Options(name);
        void Refused(string option, PfsoTrainerOptions bad) => Assert.Equal(option, Assert.ThrowsAny<ArgumentException>(() => Trainers.Create(bad)).ParamName);
        Refused("NumberOfThreads", options with { NumberOfThreads = 0 });
        Refused("MemoryBudget", options with { MemoryBudget = 10 });
        Refused("PriorStandardDeviation", options with { PriorStandardDeviation = double.NaN });
        Refused("LabelColumnName", options with { LabelColumnName = "" });
        if (options is ParticleTrainerOptions particles)
        {
            Refused("Particles.Count", particles with { Particles = new() { Count = int.MaxValue } });
            Refused("Particles.Shrinkage", particles with { Particles = new() { Shrinkage = 1.1 } });
            Refused("Particles.Schedule", particles with { Particles = new() { Schedule = (ParticleSchedule)7 } });
        }
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void TooManyFeaturesAreRefusedBeforeAnyRowIsRead(string name)
    {
        var isRb = name.StartsWith("Rb", StringComparison.Ordinal);
        var message = MessageFor(Trainers.Options(name), isRb ? (1 << 26) + 1 : Trainers.IsAdditive(name) ? (1 << 17) + 1 : name.Contains("Pfso") ? 2049 : 1025, Trainers.IsBinary(name));
        Assert.Contains("takes at most", message);
        Assert.Contains(isRb ? "Hash" : "RbPfso", message);
    }

    [Fact]
    public void OptionsThatWouldNotFitInMemoryAreRefusedBeforeAnyRowIsRead()
    {
        Assert.Contains("at most 200", MessageFor(new KsPfsoBinaryTrainer.Options { Particles = new() { Schedule = ParticleSchedule.OnDemand } }, 201, true));
        Assert.Contains("Covariance", MessageFor(new RbPfsoBinaryTrainer.Options { Covariance = CovarianceForm.Full }, 100_000, true));
        Assert.Contains("Particles.Count", MessageFor(new KsPfsoBinaryTrainer.Options { Particles = new() { Count = 1_000_000 }, MemoryBudget = 1 << 30 }, 200, true));
    }

    private static string MessageFor(PfsoTrainerOptions options, int width, bool isBinary)
    {
        var unread = new FunctionView(1, width, isBinary, (long _, ref VBuffer<float> _) => Assert.Fail("A row was read."), _ => 0);
        return Assert.Throws<InvalidOperationException>(() => Trainers.Create(options).Fit(unread)).Message;
    }

    private sealed class Unsized
    {
        public float[] Features { get; set; } = [];
    }
}
