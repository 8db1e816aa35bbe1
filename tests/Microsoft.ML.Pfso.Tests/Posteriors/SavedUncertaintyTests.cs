using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The uncertainty step through a save and a load, and among later steps.</summary>
public class SavedUncertaintyTests
{
    private const string Regression = "RbPfsoRegression";

    private static readonly Examples Rows = new Problem(Regression).Train;
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("GamPfso")]
    [InlineData("RbPfsoRegression")]
    [InlineData("GamPfsoRegression")]
    public void ALoadedModelGivesTheSameColumnsAndNoOthers(string name)
    {
        var rows = new Problem(name).Train.Sparse();
        var model = _ml.Model.AddUncertainty(Trainers.Fit(name, rows), level: 0.8);
        var loaded = model.Reloaded().Reloaded().Transform(rows.View());
        Assert.Equal(model.GetOutputSchema(rows.View().Schema).Select(column => column.Name), loaded.Schema.Select(column => column.Name));
        AssertUpperEnds(model, loaded, rows, rows.IsBinary ? "ProbabilityUpper" : "PredictionUpper", level: 0.8);
        Assert.Equal(model.Transform(rows.View()).GetColumn<float>("ScoreStandardDeviation"), loaded.GetColumn<float>("ScoreStandardDeviation"));
    }

    [Fact]
    public void TwoLoadedModelsKeepTheirOwnPosteriors()
    {
        ITransformer[] models = [.. new[] { Rows, Rows.Take(0, 20) }.Select(rows => _ml.Model.AddUncertainty(Trainers.Fit(Regression, rows)).Reloaded())];
        Parallel.For(0, 8, turn => AssertUpperEnds(models[turn % 2], models[turn % 2].Transform(Rows.View()), Rows));
    }

    [Fact]
    public void ALoadedMulticlassModelGivesEachClassItsInterval()
    {
        var model = _ml.Transforms.Conversion.MapValueToKey("Label").Append(_ml.MulticlassClassification.Trainers.RbPfso().WithUncertainty()).Fit(Multiclass.Train.View());
        var rows = Multiclass.Test.Take(0, 20);
        Close.Within(
            Enumerable.Range(0, rows.Count).SelectMany(i => model.Posterior().PredictClasses(rows.Row(i))).Select(own => own.Lower),
            model.Reloaded().Transform(rows.View()).GetColumn<float[]>("ProbabilityLower").SelectMany(ends => ends).Select(end => (double)end),
            1e-5);
    }

    [Fact]
    public void ALoadedModelOfCountsReadsEachRowsExposure()
    {
        var rows = Counts.Rows("Poisson", 20, 500, 1);
        rows = rows with { Exposures = [.. rows.Y.Select((_, i) => 1f + (i % 3))] };
        var model = _ml.Model.AddUncertainty(Trainers.Fit(new PoissonPfsoTrainer.Options(), rows)).Reloaded();
        Close.Within(
            rows.X.Select((x, i) => model.Posterior().PredictCount(x, rows.Exposures[i]).Upper),
            model.Transform(rows.View()).GetColumn<float>("PredictionUpper").Select(end => (double)end),
            1e-3);
    }

    [Theory]
    [InlineData("select", "PredictionUpper")]
    [InlineData("copy", "Most")]
    public void AStepThatReadsAnIntervalWorksAfterLoadingUpdatingAndAddingAgain(string kind, string column)
    {
        IEstimator<ITransformer> later = kind == "select" ? _ml.Transforms.SelectColumns("Score", column) : _ml.Transforms.CopyColumns(column, "PredictionUpper");
        var loaded = _ml.Regression.Trainers.RbPfso().WithUncertainty(0.7).Append(later).Fit(Rows.Take(0, 30).View()).Reloaded();
        var updated = _ml.Model.Update(loaded, Rows.Take(30, 300).View());
        Assert.Equal(330, updated.Posterior().RowsSeen);
        Assert.All(new[] { loaded, updated, updated.Reloaded() }, model => AssertUpperEnds(model, model.Transform(Rows.View()), Rows, column, level: 0.7));
        AssertUpperEnds(loaded, _ml.Model.AddUncertainty(loaded, 0.99).Transform(Rows.View()), Rows, level: 0.99);
    }

    [Fact]
    public void AChainThatAnEarlierReleaseSavedWithoutItsStepIsMended()
    {
        var fitted = _ml.Regression.Trainers.RbPfso().WithUncertainty().Append(_ml.Transforms.CopyColumns("Most", "PredictionUpper")).Fit(Rows.View());
        var stepless = new TransformerChain<ITransformer>(ChainParts.Of(fitted).Model.Transformer, new TransformerChain<ITransformer>(), fitted.LastTransformer);
        AssertUpperEnds(fitted, _ml.Model.AddUncertainty(stepless).Transform(Rows.View()), Rows, "Most");
    }

    [Fact]
    public void ALaterStepMayReadAColumnThatTheTrainerNeverSaw()
    {
        var wider = _ml.Transforms.CopyColumns("Id", "Weight").Fit(Rows.View()).Transform(Rows.View());
        var model = Trainers.Fit(Regression, Rows);
        ITransformer Then(IEstimator<ITransformer> later) => model.Append(later.Fit(model.Transform(wider)));
        var chain = Then(_ml.Transforms.Concatenate("Answer", "Id", "Score"));
        AssertUpperEnds(model, _ml.Model.AddUncertainty(chain).Transform(wider), Rows);
        Assert.All(new[] { wider, Rows.View() }, rows => Assert.Equal(2 * Rows.Count, _ml.Model.Update(chain, rows).Posterior().RowsSeen));

        var rescored = Then(_ml.Transforms.Expression("Score", "(s, i) => s * i", "Score", "Id"));
        Assert.Contains("'Score'", Assert.Throws<InvalidOperationException>(() => _ml.Model.AddUncertainty(rescored).Transform(wider)).Message);
        Assert.Contains("later step", Assert.Throws<InvalidOperationException>(() => _ml.Model.Update(rescored, wider)).Message);
    }

    [Fact]
    public void FeatureImportanceIsThatOfOurModelThoughAnotherComesBeforeIt()
    {
        var start = _ml.Transforms.CopyColumns("A", "Weight").Append(_ml.Transforms.Concatenate("Other", "A"))
            .Append(_ml.Regression.Trainers.Sdca(featureColumnName: "Other", maximumNumberOfIterations: 1))
            .Append(_ml.Transforms.Concatenate("X", "Features", "A"));
        var trainer = _ml.Regression.Trainers.RbPfso(featureColumnName: "X");
        var (plain, nested) = (start.Append(trainer).Fit(Rows.View()), start.Append(trainer.WithUncertainty()).Fit(Rows.View()));
        var rows = plain.Transform(Rows.View());
        static Dictionary<string, double> Sizes(IReadOnlyDictionary<string, RegressionMetricsStatistics> found) =>
            found.ToDictionary(own => own.Key, own => Math.Round(own.Value.RootMeanSquaredError.Mean, 3));

        var expected = Sizes(new MLContext(1).Regression.PermutationFeatureImportance((ITransformer)plain, rows));
        Assert.Equal(Rows.Width + 1, expected.Count);
        Assert.Equal(expected, Sizes(new MLContext(1).Regression.PermutationFeatureImportance(nested, rows)));
        Assert.Equal(expected, Sizes(new MLContext(1).Regression.PermutationFeatureImportance((ITransformer)_ml.Model.AddUncertainty(plain), rows)));
        Assert.Equal(expected, Sizes(new MLContext(1).Regression.PermutationFeatureImportance((ITransformer)_ml.Model.AddUncertainty(nested.Reloaded()), rows)));
    }

    [Fact]
    public void ScopesStayAsTheyWere()
    {
        var model = new EstimatorChain<ITransformer>().Append(_ml.Transforms.CopyColumns("Y", "Label"), TransformerScope.TrainTest)
            .Append(_ml.Regression.Trainers.RbPfso("Y")).Fit(Rows.View());
        var chain = _ml.Model.AddUncertainty(model);
        Assert.NotNull(chain.Transform(Rows.View(), TransformerScope.Testing).Schema.GetColumnOrNull("Y"));
        Assert.Null(chain.Transform(Rows.View(), TransformerScope.Scoring).Schema.GetColumnOrNull("Y"));
    }

    private static void AssertUpperEnds(ITransformer model, IDataView scored, Examples rows, string column = "PredictionUpper", double level = 0.9)
    {
        var posterior = model.Posterior();
        Close.Within(rows.X.Select(x => posterior.Predict(x, level).Upper), scored.GetColumn<float>(column).Select(end => (double)end), 1e-4);
    }
}
