using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The rest of ML.NET must take the model for a stock tree ensemble.</summary>
public class GamPipelineTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void AnEngineOnALoadedModelGivesTheScoreAndItsUncertainty(string name)
    {
        var rows = Surface.Gappy.Rows(name, 1000, 1);
        var model = Trainers.Fit(name, rows);
        var loaded = model.Reloaded();
        var scores = Scores.Of(model, rows).Score;
        Assert.Equal(scores, Scores.Of(loaded, rows).Score);

        var posterior = model.Posterior();
        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(_ml.Model.AddUncertainty(loaded));
        for (var i = 0; i < 30; i++)
        {
            var output = engine.Predict(new Input(rows.Row(i)));
            Assert.Equal(scores[i], output.Score);
            Close.Relative(posterior.ScoreStandardDeviation(rows.Row(i)), output.ScoreStandardDeviation, 1e-5);
        }
    }

    [Fact]
    public void WithUncertaintyCoversHeldOutLabelsInCrossValidation()
    {
        var rows = Surface.Gappy.Rows(GamModels.Regression, 3000, 1).Sparse();
        var pipeline = _ml.Regression.Trainers.GamPfso().WithUncertainty(0.8)
            .Append(_ml.Transforms.Concatenate("Interval", "PredictionLower", "PredictionUpper"));
        var folds = _ml.Regression.CrossValidate(rows.View(), pipeline, numberOfFolds: 3);
        var covered = folds.Select(fold => fold.ScoredHoldOutSet).SelectMany(scored => scored.GetColumn<float[]>("Interval")
            .Zip(scored.GetColumn<float>("Label"), (ends, y) => ends[0] < y && y < ends[1] ? 1.0 : 0));
        Assert.Equal(0.8, covered.Average(), 0.02);
        Close.Relative(1, folds.Average(fold => fold.Metrics.RootMeanSquaredError), 0.04);
    }

    [Fact]
    public void OneVersusAllSeparatesThreeRingsThatNoLineCan()
    {
        var rings = new Surface(random => Surface.Evenly(random, 2), x => Math.Min((int)((x[0] * x[0]) + (x[1] * x[1])) / 2, 2), 0);
        var trainer = _ml.MulticlassClassification.Trainers.OneVersusAll(_ml.BinaryClassification.Trainers.GamPfso());
        var model = _ml.Transforms.Conversion.MapValueToKey("Label").Append(trainer).Fit(rings.Rows(GamModels.Regression, 1000, 1).View());
        var scored = model.Reloaded().Transform(rings.Rows(GamModels.Regression, 1000, 2).View());
        Assert.InRange(_ml.MulticlassClassification.Evaluate(scored).MicroAccuracy, 0.9, 1);
    }

    [Fact]
    public void StockImportancesFollowTheTrueSizes()
    {
        var data = Simulated.Rows([2, 0, -1, 0.5], 1000, 1).View();
        var model = _ml.BinaryClassification.Trainers.GamPfso().Fit(data);
        var importance = _ml.BinaryClassification.PermutationFeatureImportance(model, data);
        Assert.Equal([0, 2, 1], Enumerable.Range(0, 3).OrderBy(j => importance[j].AreaUnderRocCurve.Mean));

        var gains = default(VBuffer<float>);
        model.Model.SubModel.GetFeatureWeights(ref gains);
        Assert.Equal([0, 2, 1], Enumerable.Range(0, 3).OrderByDescending(j => gains.GetItemOrDefault(j)));

        var explained = _ml.Transforms.CalculateFeatureContribution(model).Fit(data).Transform(data);
        Assert.All(explained.GetColumn<float[]>("FeatureContributions").First(), value => Assert.True(float.IsFinite(value)));
    }

    [Theory]
    [InlineData("GamPfso", "Logistic")]
    [InlineData("GamPfso", "CostSensitive(1, 9)")]
    [InlineData("GamPfsoRegression", "Squared")]
    public void OnnxRuntimeScoresTheExportedModelWithMissingValues(string name, string loss)
    {
        // Slot 0 was sometimes missing in training, and the others never.
        var train = Surface.Gappy.Rows(name, 1000, 1);
        var model = Trainers.Fit(name, train, Losses.Named(loss));
        float[] odd = [float.NaN, float.PositiveInfinity, float.NegativeInfinity];
        var rows = train.Take(0, 200).Map((x, i) => [.. x.Select((value, j) => j == i % 7 ? odd[i % 3] : value)]);
        string[] columns = rows.IsBinary ? ["Score", "Probability", "PredictedLabel"] : ["Score"];
        using var stream = new MemoryStream();
        _ml.Model.ConvertToOnnx(model, rows.View(), stream, columns);
        using var session = new InferenceSession(stream.ToArray());
        var features = new DenseTensor<float>(Enumerable.Range(0, rows.Count).SelectMany(rows.Row).ToArray(), [rows.Count, 5]);
        using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);
        IEnumerable<T> Output<T>(string column) =>
            outputs.SingleOrDefault(output => output.Name.StartsWith(column, StringComparison.Ordinal))?.AsEnumerable<T>() ?? [];

        var expected = Scores.Of(model, rows);
        Assert.Equal(expected.Score, Output<float>("Score"), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(expected.Probability, Output<float>("Probability"), (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(expected.Predicted, Output<bool>("PredictedLabel"));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void SavedModelScoresTheSameWithOnlyFastTreeAndKeepsItsEffects(string name)
    {
        var rows = Surface.Gappy.Rows(name, 600, 1);
        var model = Trainers.Fit(name, rows);
        var (printed, savedAgain) = StockProgram.Run("TreeScorer", model, rows);

        var expected = Scores.Of(model, rows);
        Assert.Equal(expected.Score.Concat(expected.Probability), printed);
        Assert.Equal(model.Effects().Shown(), savedAgain.Effects().Shown());
    }

    private sealed record Input([property: VectorType(5)] float[] Features);

    private sealed class Output
    {
        public float Score { get; set; }

        public float ScoreStandardDeviation { get; set; }
    }
}
