using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Pfso.Tests;

public class CountPipelineTests
{
    private static readonly Examples Rows = Counts.Rows("Poisson", 5, 600, 1);

    private readonly MLContext _ml = new(0);

    [Fact]
    public void ThePoissonConstructorHoldsItsWeights()
    {
        var model = StockConstructors.PoissonRegression(_ml, new VBuffer<float>(2, [2, -1]), 0.5f);
        Assert.Equal([2, -1], model.Weights);
        Assert.Equal(0.5f, model.Bias);
    }

    [Fact]
    public void ScoreIsTheMeanOfAStockModelFreshOrLoaded()
    {
        var model = Counts.Fit(Rows);
        Assert.IsType(_ml.Regression.Trainers.LbfgsPoissonRegression().Fit(Rows.View()).GetType(), model);
        var mean = Math.Exp(Simulated.Score(model.Weights(), [1, 2, -1]));
        Assert.All([model, model.Reloaded()], each =>
        {
            Close.Relative(mean, _ml.Model.CreatePredictionEngine<Input, Output>(each).Predict(new Input { Features = [1, 2, -1] }).Score, 1e-5);
            var prediction = each.Posterior().Predict([1f, 2, -1]);
            Close.Relative(mean, prediction.Score, 1e-5);
            Close.Relative(prediction.ScoreStandardDeviation, each.Posterior().ScoreStandardDeviation([1f, 2, -1]), 1e-5);
        });
        Close.Relative(Rows.Y.Average(), Scores.Of(model, Rows).Score.Average(), 0.005);
    }

    [Fact]
    public void CrossValidationFindsTheNoiseOfACount()
    {
        var folds = _ml.Regression.CrossValidate(Rows.View(), Counts.Trainer(), numberOfFolds: 3);
        Close.Relative(Rows.Y.Average(), folds.Average(fold => fold.Metrics.MeanSquaredError), 0.2);
    }

    [Fact]
    public void OnnxRuntimeScoresTheMean()
    {
        var model = Counts.Fit(Rows);
        using var stream = new MemoryStream();
        _ml.Model.ConvertToOnnx(model, Rows.View(), stream, "Score");
        using var session = new InferenceSession(stream.ToArray());
        var features = new DenseTensor<float>(Rows.Row(0), [1, 3]);
        using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);
        Close.Relative(Scores.Of(model, Rows).Score[0], outputs.Single().AsEnumerable<float>().Single(), 1e-4);
    }

    private sealed class Input
    {
        [VectorType(3)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Output
    {
        public float Score { get; set; }
    }
}
