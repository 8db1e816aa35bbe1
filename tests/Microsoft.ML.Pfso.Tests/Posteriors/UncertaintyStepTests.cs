using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class UncertaintyStepTests
{
    private static readonly Examples Rows = new Problem("RbPfso").Train;
    private readonly MLContext _ml = new(0);

    [Fact]
    public void AnEngineOnALoadedModelGivesEachRowItsOwnUncertainty()
    {
        var loaded = Trainers.Fit("RbPfso", Rows).Reloaded();
        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(_ml.Model.AddUncertainty(loaded, level: 0.8));
        foreach (var x in Enumerable.Range(0, 5).Select(Rows.Row))
        {
            var (actual, expected) = (engine.Predict(new Input(x)), loaded.Posterior().Predict(x, 0.8));
            Close.Within(
                [expected.Score, expected.ScoreStandardDeviation, expected.Lower, expected.Upper, expected.Probability!.Value],
                [actual.Score, actual.ScoreStandardDeviation, actual.ProbabilityLower, actual.ProbabilityUpper, actual.PosteriorProbability],
                1e-5);
        }
    }

    [Fact]
    public void TheStepWorksInsideAPipelineAndItsCrossValidation()
    {
        var rows = new Problem("RbPfsoRegression", 3000).Train.Sparse();
        var pipeline = _ml.Transforms.CopyColumns("X", "Features")
            .Append(_ml.Regression.Trainers.RbPfso(featureColumnName: "X").WithUncertainty(0.8))
            .Append(_ml.Transforms.Concatenate("Interval", "PredictionLower", "PredictionUpper"));
        var covered = _ml.Regression.CrossValidate(rows.View(), pipeline).Select(fold => fold.ScoredHoldOutSet)
            .SelectMany(scored => scored.GetColumn<float[]>("Interval").Zip(scored.GetColumn<float>("Label"), (ends, y) => ends[0] < y && y < ends[1] ? 1.0 : 0));
        Assert.Equal(0.8, covered.Average(), 0.02);
    }

    [Fact]
    public void SavingKeepsThePosterior()
    {
        var model = _ml.BinaryClassification.Trainers.RbPfso().WithUncertainty().Fit(Rows.View());
        Assert.Equal(model.Posterior().GetWeights(), model.Reloaded().Posterior().GetWeights());
        Assert.Equal(model.Posterior().GetWeights(), model.First().Reloaded().Posterior().GetWeights());
    }

    [Fact]
    public void TheStepNeedsAPosteriorAndItsFeatures()
    {
        Assert.Throws<InvalidOperationException>(() => _ml.BinaryClassification.Trainers.Adaline().WithUncertainty());
        var dropping = Trainers.Create("RbPfso").Append(_ml.Transforms.DropColumns("Features")).Fit(Rows.View());
        Assert.Contains("needs column 'Features'", Assert.Throws<ArgumentOutOfRangeException>(() => _ml.Model.AddUncertainty(dropping).Transform(Rows.View())).Message);
    }

    private sealed record Input([property: VectorType(3)] float[] Features);

    private sealed class Output
    {
        public float Score { get; set; }

        public float ScoreStandardDeviation { get; set; }

        public float ProbabilityLower { get; set; }

        public float ProbabilityUpper { get; set; }

        public float PosteriorProbability { get; set; }
    }
}
