using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>What an update keeps of a chain, which of its steps it runs, and which it refuses.</summary>
public class ChainUpdateTests
{
    private const float Threshold = 1.5f;

    private static readonly Examples Rows = Simulated.Rows([1.5, -1, 0.5, 0], 600, seed: 1);

    private readonly MLContext _ml = new(0);

    private static IDataView Earlier => Rows.Take(0, 300).View();

    private static IDataView Later => Rows.Take(300, 300).View();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AThresholdIsKeptAloneInChainsAndBesideUncertainty(bool isAdditive)
    {
        var binary = _ml.BinaryClassification;
        ITransformer alone = isAdditive
            ? binary.ChangeModelThreshold(binary.Trainers.GamPfso().Fit(Earlier), Threshold)
            : binary.ChangeModelThreshold(binary.Trainers.RbPfso().Fit(Earlier), Threshold);

        var copy = _ml.Transforms.CopyColumns("Unused", "Features").Fit(Earlier);
        var nested = new TransformerChain<ITransformer>(copy, new TransformerChain<ITransformer>(alone, copy));
        foreach (var model in new[] { alone, copy.Append(alone), nested, _ml.Model.AddUncertainty(alone) })
        {
            AssertCutAtThreshold(_ml.Model.Update(model, Later));
            AssertCutAtThreshold(_ml.Model.Update(_ml.Model.Update(model.Reloaded(), Later).Reloaded(), Later));
        }
    }

    [Fact]
    public void TheThresholdIsReadFromAFreshOrLoadedModel()
    {
        var model = _ml.BinaryClassification.Trainers.LbfgsLogisticRegression().Fit(Earlier);
        var changed = _ml.BinaryClassification.ChangeModelThreshold(model, Threshold);
        var loaded = changed.Reloaded();
        loaded = (loaded as IEnumerable<ITransformer>)?.Single() ?? loaded;
        Assert.Equal((0, Threshold, Threshold), (Thresholds.Of(model), Thresholds.Of(changed), Thresholds.Of(loaded)));
    }

    [Theory]
    [InlineData("contribution", "FeatureContributionCalculatingTransformer")]
    [InlineData("renamed", "NormalizingTransformer")]
    [InlineData("copied", "NormalizingTransformer")]
    [InlineData("nested", "NormalizingTransformer")]
    [InlineData("beside another column", "NormalizingTransformer")]
    [InlineData("stacked", "RegressionPredictionTransformer")]
    public void AStepFittedToTheModelIsRefusedByName(string kind, string name)
    {
        var stock = _ml.Transforms;
        var model = _ml.BinaryClassification.Trainers.RbPfso().Fit(Earlier);
        IEstimator<ITransformer> step = kind switch
        {
            "contribution" => stock.CalculateFeatureContribution(model),
            "renamed" => stock.NormalizeMeanVariance("Standard", "Score"),
            "copied" => stock.CopyColumns("Copy", "Probability").Append(stock.NormalizeBinning("Rank", "Copy")),
            "nested" => stock.CopyColumns("Copy", "Score").Append(stock.Concatenate("Both", "Copy", "Features").Append(stock.NormalizeMinMax("Both"))),
            "beside another column" => stock.NormalizeMinMax([new("Scaled", "Features"), new("Standard", "Score")]),
            _ => stock.Concatenate("Both", "Score", "Features").Append(_ml.Regression.Trainers.OnlineGradientDescent("Weight", "Both")),
        };

        var chain = model.Append(step.Fit(model.Transform(Earlier)));
        Assert.All([chain, chain.Reloaded()], own =>
            Assert.Contains(name, Assert.Throws<InvalidOperationException>(() => _ml.Model.Update(own, Later)).Message));
    }

    [Fact]
    public void LaterStepsThatLearntNothingFromTheModelFollowIt()
    {
        var stock = _ml.Transforms;
        var first = _ml.BinaryClassification.Trainers.RbPfso()
            .Append(stock.CopyColumns("Copy", "Score")).Append(stock.NormalizeMinMax("Scaled", "Features"))
            .Append(stock.ReplaceMissingValues("Copy")).Fit(Earlier);

        var scored = _ml.Model.Update(first.Reloaded(), Later).Transform(Later);
        Assert.Equal(scored.GetColumn<float>("Score"), scored.GetColumn<float>("Copy"));
    }

    /// <summary>A fit runs every step of the chains that hold its trainer, and only the scoring steps of any other.</summary>
    [Theory]
    [InlineData("beside the trainer", 1)]
    [InlineData("two deep", 1)]
    [InlineData("flat", 100)]
    [InlineData("around the trainer", 100)]
    public void AStepForTrainingRunsOnlyWhereItDidInTheFit(string place, double weight)
    {
        var rows = Simulated.Rows([1, 0], 600, seed: 1, isBinary: false, noise: 0.1);
        var start = new EstimatorChain<ITransformer>();
        var scaling = start.Append(_ml.Transforms.Expression("Label", "x => 100 * x", "Label"), TransformerScope.TrainTest);
        var trainer = _ml.Regression.Trainers.RbPfso();
        IEstimator<ITransformer> pipeline = place switch
        {
            "beside the trainer" => start.Append(scaling).Append(trainer),
            "two deep" => start.Append(start.Append(scaling).Append(trainer)),
            "flat" => scaling.Append(trainer),
            _ => start.Append(scaling.Append(trainer)),
        };

        var first = pipeline.Fit(rows.Take(0, 200).View());
        var once = _ml.Model.Update(first, rows.Take(200, 200).View());
        var twice = _ml.Model.Update(once.Reloaded(), rows.Take(400, 200).View());
        var loaded = _ml.Model.Update(first.Reloaded(), rows.Take(200, 200).View());
        Assert.All([first, once, twice, loaded], model => Close.Relative(weight, model.Posterior().GetWeights()[0].Mean, 0.05));
        Assert.Equal(rows.Y, twice.Transform(rows.View()).GetColumn<float>("Label"));
    }

    private void AssertCutAtThreshold(ITransformer model)
    {
        var scored = model.Transform(Rows.View());
        var scores = scored.GetColumn<float>("Score").ToArray();
        Assert.Contains(scores, score => score is > 0 and < Threshold);
        Assert.Equal(scores.Select(score => score > Threshold), scored.GetColumn<bool>("PredictedLabel"));

        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model);
        var served = Enumerable.Range(0, Rows.Count).Select(i => engine.Predict(new Input { Features = Rows.Row(i) }).PredictedLabel);
        Assert.Equal(scores.Select(score => score > Threshold), served);
    }

    private sealed class Input
    {
        [VectorType(3)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Output
    {
        public bool PredictedLabel { get; set; }
    }
}
