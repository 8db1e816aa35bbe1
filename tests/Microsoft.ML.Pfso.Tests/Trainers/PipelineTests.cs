using CsCheck;
using Microsoft.Data.Analysis;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The rest of ML.NET must not be able to tell our models from stock ones.</summary>
public class PipelineTests
{
    private static readonly double[] Truth = [2, 0, -1, 0.5];
    private static readonly Examples Rows = Simulated.Rows(Truth, 1000, 1);
    private readonly MLContext _ml = new(0);

    [Theory]
    [ClassData(typeof(BinaryTrainers))]
    public void CrossValidateAndEvaluateAgreeWithAStockTrainer(string name)
    {
        var inputs = Enumerable.Range(0, Rows.Count).Select(i => new Input(Rows.Row(i), Rows.Y[i] > 0));
        var data = _ml.Data.LoadFromEnumerable(inputs.ToArray());
        double Auc(IEstimator<ITransformer> trainer) => _ml.BinaryClassification
            .CrossValidate(data, trainer, seed: 1)
            .Average(fold => fold.Metrics.AreaUnderRocCurve);
        Assert.Equal(Auc(Peers.Lbfgs(_ml)), Auc(Trainers.Create(name)), 0.01);

        var model = Trainers.Fit(name, Rows);
        var metrics = _ml.BinaryClassification.Evaluate(model.Transform(data));
        Assert.Equal(1 - Scores.Of(model, Rows).Error, metrics.Accuracy, 1e-9);
        Close.Relative(Peers.Lbfgs(_ml).Fit(data).LossOn(Rows), metrics.LogLoss * Math.Log(2), 0.02);
    }

    [Fact]
    public void RegressionCrossValidateFindsTheNoise()
    {
        var data = Simulated.Rows(Truth, 2000, 1, isBinary: false, noise: 0.5).View();
        Assert.All(Trainers.Regression, name =>
        {
            var folds = _ml.Regression.CrossValidate(data, Trainers.Create(name));
            Close.Relative(0.5, folds.Average(fold => fold.Metrics.RootMeanSquaredError), 0.04);
        });
    }

    [Theory]
    [ClassData(typeof(LinearBinaryTrainers))]
    public void PredictionEngineScoresWithTheWeightsAfterLoading(string name)
    {
        var model = Trainers.Fit(name, Rows);
        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model.Reloaded());
        var output = engine.Predict(new Input([1, 2, -1], false));
        Assert.Equal(Simulated.Score(model.Weights(), [1, 2, -1]), output.Score, 1e-5);
        Assert.True(output.PredictedLabel);
        Assert.Equal(1 / (1 + Math.Exp(-3.5)), output.Probability, 0.03);
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void OutputSchemaIsAStockTrainers(string name)
    {
        var data = (Rows with { IsBinary = Trainers.IsBinary(name) }).View();
        IEstimator<ITransformer> stock = Trainers.IsBinary(name)
            ? _ml.BinaryClassification.Trainers.SgdCalibrated()
            : _ml.Regression.Trainers.OnlineGradientDescent(learningRate: 0.01f);
        IEnumerable<string> Columns(IEstimator<ITransformer> trainer) =>
            trainer.Fit(data).Transform(data).Schema.Select(column => $"{column} {column.Annotations}");
        Assert.Equal(Columns(stock), Columns(Trainers.Create(name)));
    }

    [Theory]
    [ClassData(typeof(LinearBinaryTrainers))]
    public void OneVersusAllSeparatesThreeClasses(string name)
    {
        static float LargestSlot(int row) => Array.IndexOf(Rows.Row(row), Rows.Row(row).Max());
        var rows = Rows with { IsBinary = false, Y = [.. Enumerable.Range(0, Rows.Count).Select(LargestSlot)] };
        var trainer = _ml.MulticlassClassification.Trainers.OneVersusAll((PfsoBinaryTrainer)Trainers.Create(name));
        var model = _ml.Transforms.Conversion.MapValueToKey("Label").Append(trainer).Fit(rows.View());

        var metrics = _ml.MulticlassClassification.Evaluate(model.Reloaded().Transform(rows.View()));
        Assert.InRange(metrics.MicroAccuracy, 0.95, 1);
        Assert.Contains("OneVersusAll", Assert.Throws<InvalidOperationException>(model.Posterior).Message);
    }

    [Theory]
    [ClassData(typeof(LinearBinaryTrainers))]
    public void ImportanceAndContributionsFollowTheWeights(string name)
    {
        var model = ((PfsoBinaryTrainer)Trainers.Create(name)).Fit(Rows.View());
        var importance = _ml.BinaryClassification.PermutationFeatureImportance(model, Rows.View());
        Assert.Equal([0, 2, 1], Enumerable.Range(0, 3).OrderBy(j => importance[j].AreaUnderRocCurve.Mean));

        var explainer = _ml.Transforms.CalculateFeatureContribution(model, normalize: false).Fit(Rows.View());
        var contributions = explainer.Transform(Rows.View()).GetColumn<float[]>("FeatureContributions").First();
        var expected = Rows.Row(0).Zip(model.Weights(), (x, w) => x * w);
        Close.Within(expected, contributions.Select(value => (double)value), 1e-5);
    }

    [Theory]
    [ClassData(typeof(BinaryTrainers))]
    public void ADataFrameWithOtherColumnNamesTrainsTheSameModel(string name)
    {
        string[] slots = ["a", "b", "c"];
        static IEnumerable<float> ValuesIn(int slot) => Enumerable.Range(0, Rows.Count).Select(i => Rows.Row(i)[slot]);
        var features = slots.Select((slot, j) => new SingleDataFrameColumn(slot, ValuesIn(j)));
        var label = new BooleanDataFrameColumn("Y", Rows.Y.Select(y => y > 0));
        var frame = new DataFrame([.. features, label]);

        var trainer = Trainers.Create(Trainers.Options(name) with { LabelColumnName = "Y", FeatureColumnName = "X" });
        var model = _ml.Transforms.Concatenate("X", slots).Append(trainer).Fit(frame);
        Assert.Equal(Trainers.Fit(name, Rows).Parameters(), model.LastTransformer.Parameters());
    }

    [Theory]
    [InlineData("KsPfso", "Logistic")]
    [InlineData("RbPfso", "CostSensitive(1, 9)")]
    [InlineData("EkfIpm", "LeastQuadratic")]
    public void OnnxRuntimeScoresTheExportedModel(string name, string loss)
    {
        var model = Trainers.Fit(name, Rows, Losses.Named(loss));
        using var stream = new MemoryStream();
        _ml.Model.ConvertToOnnx(model, Rows.View(), stream, "Score", "Probability", "PredictedLabel");
        using var session = new InferenceSession(stream.ToArray());
        var values = Enumerable.Range(0, Rows.Count).SelectMany(Rows.Row).ToArray();
        var features = new DenseTensor<float>(values, [Rows.Count, 3]);
        using var outputs = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);
        IEnumerable<T> Output<T>(string column) =>
            outputs.Single(output => output.Name.StartsWith(column, StringComparison.Ordinal)).AsEnumerable<T>();

        var expected = Scores.Of(model, Rows);
        Assert.Equal(expected.Score, Output<float>("Score"), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(expected.Probability, Output<float>("Probability"), (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.Equal(expected.Predicted, Output<bool>("PredictedLabel"));
    }

    [Theory]
    [InlineData("RpPfso", "Logistic")]
    [InlineData("RbPfso", "CostSensitive(1, 9)")]
    public void SavedModelScoresTheSameWithoutThisAssemblyAndKeepsItsPosterior(string name, string loss)
    {
        var model = Trainers.Fit(name, Rows, Losses.Named(loss));
        var (printed, savedAgain) = StockProgram.Run("StockScorer", model, Rows);

        var expected = Scores.Of(model, Rows);
        Assert.Equal(expected.Score.Concat(expected.Probability), printed);
        Assert.Equal(model.Posterior().GetWeights(), savedAgain.Posterior().GetWeights());
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void ProgressRunsThroughTheStagesToTheLastRow(string name)
    {
        var reports = new List<TrainingProgress>();
        var options = Trainers.Options(name) with { Progress = new Listener(reports.Add) };
        Trainers.Fit(options, Rows with { IsBinary = Trainers.IsBinary(name) });
        Assert.Equal(Enum.GetValues<TrainingStage>(), reports.Select(report => report.Stage).Distinct());
        Assert.Equal((1000, 1000), (reports[^1].Done, reports[^1].Total));
    }

    [Fact]
    public void TheContextsSeedDecidesTheDraws()
    {
        double[] Fit(int seed) => new MLContext(seed).BinaryClassification.Trainers.KsPfso().Fit(Rows.View()).Weights();
        Assert.Equal(Fit(1), Fit(1));
        Assert.NotEqual(Fit(1), Fit(2));
    }

    [Fact]
    public void StockModelsHoldAnyFiniteWeightsExactly()
    {
        var anyWeights = Gen.Single[-1e30f, 1e30f].Array[2, 300];
        Gen.Select(anyWeights, Gen.Bool).Check(50, given =>
        {
            var (drawn, isMostlyZero) = given;
            double[] weights = [.. drawn.Select((weight, j) => isMostlyZero && j % 4 > 0 ? 0.0 : weight)];
            DataViewSchema Schema(bool isBinary) =>
                new Examples([new float[weights.Length - 1]], [0f], isBinary).View().Schema;
            static InputColumns Columns(bool isBinary) => new("Label", "Features", null, isBinary ? Likelihood.Binary : Likelihood.Regression);

            var binary = StockModel.Binary(weights, 0.25, Columns(true), Schema(true));
            Assert.Equal(weights, binary.Weights());
            Assert.Equal(1 / (1 + Math.Exp(-1.25)), ((ICalibrator)binary.Model.Calibrator).PredictProbability(1), 1e-6);
            Assert.Equal(weights, StockModel.Regression(weights, Columns(false), Schema(false)).Weights());
        });
    }

    private sealed record Input([property: VectorType(3)] float[] Features, bool Label);

    private sealed class Output
    {
        public float Score { get; set; }

        public float Probability { get; set; }

        public bool PredictedLabel { get; set; }
    }
}
