using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;
using static Microsoft.ML.Pfso.Tests.Multiclass;

namespace Microsoft.ML.Pfso.Tests;

public class MulticlassPipelineTests
{
    private static readonly string[] Names = ["ant", "bee", "cat"];

    private readonly MLContext _ml = new(0);

    private IDataView Animals => _ml.Data.LoadFromEnumerable(Train.Y.Select((y, i) => new Animal { Kind = Names[(int)y], X = Train.Row(i) }));

    [Fact]
    public void OutputSchemaIsTheStockTrainers()
    {
        var (data, trainers) = (Train.Keyed(), _ml.MulticlassClassification.Trainers);
        IEnumerable<string> Columns(IEstimator<ITransformer> trainer) =>
            trainer.Fit(data).Transform(data).Schema.Select(column => $"{column} {string.Join(' ', column.Annotations.Schema)}");
        Assert.Equal(Columns(trainers.LbfgsMaximumEntropy()), Columns(trainers.RbPfso()));
    }

    [Fact]
    public void ANamedLabelSurvivesSavingAndGivesNamedPredictions()
    {
        var conversion = _ml.Transforms.Conversion;
        var model = conversion.MapValueToKey("Kind", keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue)
            .Append(_ml.MulticlassClassification.Trainers.RbPfso("Kind", "X"))
            .Append(conversion.MapKeyToValue("PredictedLabel"))
            .Fit(Animals).Reloaded();
        using var engine = _ml.Model.CreatePredictionEngine<Animal, Guess>(model);
        Assert.Equal("ant", engine.Predict(new Animal { X = [3, -3, 0] }).PredictedLabel);
        Assert.Equal("cat", engine.Predict(new Animal { X = [-3, -3, -3] }).PredictedLabel);
        Assert.Equal(Names, InputColumns.SlotNames(engine.OutputSchema["Score"]));
        Assert.Equal(Names, model.Posterior().ClassNames);
        Assert.Contains("bee: Slot 2", model.Posterior().ToString());
    }

    [Fact]
    public void CrossValidationAndPermutationImportanceWork()
    {
        var (data, task) = (Train.Keyed(), _ml.MulticlassClassification);
        Close.Relative(BestLoss(Truth, Train), task.CrossValidate(data, task.Trainers.RbPfso(), 3).Average(fold => fold.Metrics.LogLoss), 0.03);
        var importance = task.PermutationFeatureImportance(task.Trainers.RbPfso().Fit(data), data);
        Assert.True(importance[0].LogLoss.Mean > importance[2].LogLoss.Mean && importance[2].LogLoss.Mean > 0);
    }

    [Fact]
    public void OnnxRuntimeScoresTheExportedModel()
    {
        var model = Fit(Train);
        using var stream = new MemoryStream();
        _ml.Model.ConvertToOnnx(model, Train.View(), stream, "Score");
        using var session = new InferenceSession(stream.ToArray());
        var features = new DenseTensor<float>(Enumerable.Range(0, 20).SelectMany(Train.Row).ToArray(), [20, 3]);
        using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);
        Assert.Equal(model.ScoresOn(Train.Take(0, 20)).SelectMany(row => row), outputs.Single().AsEnumerable<float>(), (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Fact]
    public void TheStockConstructorsHoldEachClassesWeights()
    {
        double[] weights = [.. Enumerable.Range(0, 4).SelectMany(slot => Truth.Select(own => own[slot]))];
        var columns = new InputColumns("Label", "Features", null, SoftmaxLikelihood.Unseen);
        var model = StockModel.Multiclass(weights, 3, columns, Train.Keyed().Schema);
        Assert.Equal([0.3f, 0, -0.3f], model.Model.GetBiases());
        Assert.Equal("Features", model.FeatureColumnName);
        Close.Within(Chances(Truth, Train.Row(0)), model.Reloaded().ScoresOn(Train)[0].Select(chance => (double)chance), 1e-6);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void TheUncertaintyColumnsHoldThePosteriorsIntervals(CovarianceForm form)
    {
        var rows = Train.Map((x, _) => [x[0] < 0 ? 0 : 50 + x[0], x[1] < 1 ? 0 : 1, x[2] < -2 ? 0 : 20 + x[2]]).Sparse();
        var model = Fit(rows, form);
        foreach (var chain in new[] { _ml.Model.AddUncertainty(model.Reloaded(), 0.8), Options(form).Trainer().WithUncertainty(0.8).Fit(rows.Keyed()) })
        {
            var output = chain.Transform(rows.View());
            var expected = Enumerable.Range(0, rows.Count).SelectMany(i => model.Posterior().PredictClasses(rows.Row(i), 0.8)).ToArray();
            IEnumerable<double> Column(string name) => output.GetColumn<float[]>(name).SelectMany(row => row).Select(value => (double)value);
            Close.Within(expected.Select(one => one.Probability), Column("Score"), 1e-5);
            Close.Within(expected.Select(one => one.Lower), Column("ProbabilityLower"), 1e-5);
            Close.Within(expected.Select(one => one.Upper), Column("ProbabilityUpper"), 1e-5);
        }
    }

    [Fact]
    public void TheUncertaintyStepHasTheShapeThatItPromises()
    {
        var promised = new ShapeProbe();
        var pipeline = _ml.Transforms.Conversion.MapValueToKey("Kind")
            .Append(_ml.MulticlassClassification.Trainers.RbPfso("Kind", "X").WithUncertainty()).Append(promised);
        var schema = pipeline.Fit(Animals).Transform(Animals).Schema;
        foreach (var name in new[] { "ProbabilityLower", "ProbabilityUpper" })
        {
            var shape = promised.Seen.Single(column => column.Name == name);
            Assert.Equal((SchemaShape.Column.VectorKind.Vector, NumberDataViewType.Single), (shape.Kind, shape.ItemType));
            Assert.Subset(schema[name].Annotations.Schema.Select(part => part.Name).ToHashSet(), shape.Annotations.Select(part => part.Name).ToHashSet());
            Assert.Equal(InputColumns.SlotNames(schema["Score"]), InputColumns.SlotNames(schema[name]));
        }
    }

    [Fact]
    public void ADamagedPosteriorIsInvalidData()
    {
        var state = Fit(Train).Posterior().State;
        var bytes = PosteriorFormat.Write(state);
        byte[][] damaged =
        [
            bytes[..^9],
            [.. bytes.Select((value, at) => at == 200 ? (byte)~value : value)],
            PosteriorFormat.Write(state with { Classes = null }),
            PosteriorFormat.Write(state with { Classes = new ClassSet(-1, null) }),
            PosteriorFormat.Write(state with { Classes = new ClassSet(4, null) }),
            PosteriorFormat.Write(state with { Classes = new ClassSet(int.MaxValue, null) }),
            PosteriorFormat.Write(state with { Labels = LabelSummary.OfKeys([1.0, 2]) }),
        ];
        Assert.All(damaged, payload => Assert.Throws<InvalidDataException>(() => PosteriorFormat.ReadPosterior(payload)));
    }

    private sealed class ShapeProbe : IEstimator<ITransformer>
    {
        public SchemaShape Seen { get; private set; }

        public ITransformer Fit(IDataView input) => new TransformerChain<ITransformer>();

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => Seen = inputSchema;
    }

    private sealed class Animal
    {
        public string Kind { get; set; } = "";

        [VectorType(3)]
        public float[] X { get; set; } = [];
    }

    private sealed class Guess
    {
        public string PredictedLabel { get; set; } = "";
    }
}
