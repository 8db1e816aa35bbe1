using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The uncertainty step among other steps, and in the hands of the rest of ML.NET.</summary>
public class UncertaintyChainTests
{
    private static readonly Examples Rows = new Problem("RbPfso").Train;
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("RbPfso", 1)]
    [InlineData("RbPfso", 3)]
    [InlineData("GamPfso", 1)]
    public void IntervalsComeFromTheFeaturesThatTheModelSaw(string name, int overwrites)
    {
        var pipeline = new EstimatorChain<ITransformer>().Append(Trainers.Create(name));
        for (var step = 0; step < overwrites; step++)
        {
            pipeline = pipeline.Append<ITransformer>(step == 1 ? _ml.Transforms.Concatenate("Features", "Features", "Score") : _ml.Transforms.NormalizeBinning("Features"));
        }

        var model = pipeline.Fit(Rows.View());
        foreach (var form in new[] { model, model.Reloaded() })
        {
            var scored = _ml.Model.AddUncertainty(form).Transform(Rows.View());
            AssertIntervalsOf(model.Posterior(), scored);
            Assert.Equal(model.Transform(Rows.View()).GetColumn<float[]>("Features"), scored.GetColumn<float[]>("Features"));
            Assert.Equal(Scores.Of(model, Rows).Probability, scored.GetColumn<float>("Probability"));
        }
    }

    [Fact]
    public void TheFeaturisersRunOnceARow()
    {
        var calls = 0;
        var model = _ml.Transforms.CustomMapping<Input, Featurised>((input, output) => (output.X, _) = (input.Features, ++calls), null)
            .Append(_ml.BinaryClassification.Trainers.RbPfso(featureColumnName: "X")).Fit(Rows.View());
        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(_ml.Model.AddUncertainty(model));
        calls = 0;
        foreach (var x in Enumerable.Range(0, 10).Select(Rows.Row))
        {
            var (actual, expected) = (engine.Predict(new Input { Features = x }), model.Posterior().Predict(x));
            Close.Within([expected.Score, expected.Lower], [actual.Score, actual.ProbabilityLower], 1e-5);
        }

        Assert.Equal(10, calls);
    }

    [Theory]
    [InlineData("calibrator")]
    [InlineData("trainer")]
    [InlineData("score")]
    public void AChainWhoseOutputIsNoLongerOursIsRefused(string kind)
    {
        IEstimator<ITransformer> later = kind switch
        {
            "calibrator" => _ml.BinaryClassification.Calibrators.Naive(),
            "trainer" => _ml.BinaryClassification.Trainers.AveragedPerceptron(),
            _ => _ml.Transforms.NormalizeMinMax("Score"),
        };
        var model = Trainers.Create("RbPfso").Append(later).Fit(Rows.View());
        Assert.Contains("later step", Assert.Throws<InvalidOperationException>(() => _ml.Model.AddUncertainty(model)).Message);
        Assert.Contains("later step", Assert.Throws<InvalidOperationException>(() => _ml.Model.AddUncertainty(model.Reloaded())).Message);
    }

    [Fact]
    public void OfTwoOfOurModelsTheLastGivesTheIntervals()
    {
        var model = Trainers.Create("KfIpm").Append(Trainers.Create("RbPfso")).Fit(Rows.View());
        AssertIntervalsOf(model.LastTransformer.Posterior(), _ml.Model.AddUncertainty(model).Transform(Rows.View()));
    }

    [Fact]
    public void ConvertingToOnnxIsAnErrorAndWritesNoGraph()
    {
        var model = _ml.Transforms.NormalizeMinMax("Features").Append(_ml.BinaryClassification.Trainers.RbPfso().WithUncertainty())
            .Append(_ml.Transforms.CopyColumns("Answer", "Score")).Fit(Rows.View());
        using var stream = new MemoryStream();
        foreach (var form in new[] { model, model.Reloaded() })
        {
            Assert.Contains("can not be fully converted", Assert.Throws<InvalidOperationException>(() => _ml.Model.ConvertToOnnx(form, Rows.View(), stream)).Message);
            Assert.Throws<InvalidOperationException>(() => _ml.Model.ConvertToOnnx(form, Rows.View(), stream, "Score"));
        }

        Assert.Equal(0, stream.Length);
    }

    [Fact]
    public void SavingOverAGoodFileLeavesAModelWhosePosteriorRebuildsTheStep()
    {
        var path = Path.GetTempFileName();
        var model = Trainers.Fit("RbPfso", Rows);
        _ml.Model.Save(model, Rows.View().Schema, path);
        _ml.Model.Save(_ml.Model.AddUncertainty(model), Rows.View().Schema, path);
        var loaded = _ml.Model.Load(path, out _);
        File.Delete(path);
        AssertIntervalsOf(model.Posterior(), _ml.Model.AddUncertainty(loaded).Transform(Rows.View()));
    }

    [Fact]
    public void TheMapperRefusesAForeignRowAndAnInactiveColumn()
    {
        var (model, view) = (Trainers.Fit("RbPfso", Rows), Rows.View());
        var scored = model.Transform(view);
        var mapper = _ml.Model.AddUncertainty(model).LastTransformer.GetRowToRowMapper(scored.Schema);
        var (wanted, unwanted) = (mapper.OutputSchema["ProbabilityLower"], mapper.OutputSchema["ProbabilityUpper"]);

        var other = model.Transform(view);
        using var foreign = other.GetRowCursor(other.Schema);
        Assert.ThrowsAny<ArgumentException>(() => mapper.GetRow(foreign, [wanted]));

        using var cursor = scored.GetRowCursor(mapper.GetDependencies([wanted]));
        var row = mapper.GetRow(cursor, [wanted]);
        Assert.Equal((true, false), (row.IsColumnActive(wanted), row.IsColumnActive(unwanted)));
        Assert.Throws<InvalidOperationException>(() => row.GetGetter<float>(unwanted));
    }

    private static void AssertIntervalsOf(Posterior posterior, IDataView scored) => Close.Within(
        Enumerable.Range(0, Rows.Count).Select(i => posterior.Predict(Rows.Row(i)).Lower),
        scored.GetColumn<float>("ProbabilityLower").Select(value => (double)value),
        1e-5);

    private sealed class Input
    {
        [VectorType(3)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Featurised
    {
        [VectorType(3)]
        public float[] X { get; set; } = [];
    }

    private sealed class Output
    {
        public float Score { get; set; }

        public float Probability { get; set; }

        public bool PredictedLabel { get; set; }

        public float ProbabilityLower { get; set; }
    }
}
