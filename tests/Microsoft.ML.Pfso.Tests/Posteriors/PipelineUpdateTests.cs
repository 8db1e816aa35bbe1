using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>ml.Model.Update, which takes a whole chain and raw rows.</summary>
public class PipelineUpdateTests
{
    private readonly MLContext _ml = new(0);

    [SkippableFact]
    public void ASavedTextPipelineTakesSixtySmallUpdatesAndEndsLevelWithOneFit()
    {
        var reviews = File.ReadLines(RealData.PathOf(DataSets.FileOf("yelp"))).Select(line => line.Split('\t'))
            .Select(cells => new Review(cells[0], cells[1] == "1")).ToArray();
        new Random(1).Shuffle(reviews);
        IDataView View(int start, int count) => _ml.Data.LoadFromEnumerable(reviews[start..(start + count)]);
        double Auc(ITransformer model) => _ml.BinaryClassification.Evaluate(model.Transform(View(600, 400))).AreaUnderRocCurve;

        var trainer = _ml.BinaryClassification.Trainers.RbPfso();
        var first = _ml.Transforms.Text.FeaturizeText("Features", nameof(Review.Words)).Append(trainer).Fit(View(0, 300));
        var model = first.Reloaded();
        for (var update = 0; update < 60; update++)
        {
            model = _ml.Model.Update(update % 20 == 0 ? model.Reloaded() : model, View(300 + (5 * update), 5));
        }

        var featuriser = first.First();
        var oneFit = featuriser.Append(trainer.Fit(featuriser.Transform(View(0, 600))));
        Assert.Equal(600, model.Posterior().RowsSeen);
        Assert.Equal(Auc(oneFit), Auc(model), 0.01);
        Assert.True(Auc(model) > Auc(first) + 0.02);
    }

    [Fact]
    public void SmallUpdatesOfSparseRowsDoNotLetThePriorWander()
    {
        var (rows, test) = (Simulated.SparseRows(5000, 2500, 15, 1), Simulated.SparseRows(5000, 4000, 15, 2));
        var model = Trainers.Fit("RbPfso", rows.Take(0, 500));
        for (var start = 500; start < rows.Count; start += 20)
        {
            model = _ml.Model.Update(model, rows.Take(start, 20).View());
        }

        Close.Relative(Trainers.Fit("RbPfso", rows).LossOn(test), model.LossOn(test), 0.015);
    }

    [Theory]
    [ClassData(typeof(TrainersWithPosterior))]
    public void EveryTrainerIsUpdatedThroughItsFeaturisersWithItsOwnColumns(string name)
    {
        var problem = new Problem(name, 1200);
        var rows = problem.Train with { Weights = [.. problem.Train.Y.Select((_, i) => 1f + (i % 2))] };
        var options = problem.Options with { FeatureColumnName = "X", LabelColumnName = "Y", ExampleWeightColumnName = "Weight" };
        var first = _ml.Transforms.NormalizeMeanVariance("X", "Features").Append(_ml.Transforms.CopyColumns("Y", "Label"))
            .Append(Trainers.Create(options)).Fit(rows.Take(0, 100).View()).Reloaded();

        var updated = _ml.Model.Update(first, rows.Take(100, 1100).View()).Reloaded();
        problem.AssertGood(updated);
        Assert.Equal((first.Summary().Trainer, 1200, 100), (updated.Summary().Trainer, updated.Posterior().RowsSeen, first.Posterior().RowsSeen));
        Assert.Equal(1800, updated.Posterior().State.InWeightUnit(1).TotalWeight, 1.0);
    }

    [Fact]
    public void ItEqualsTheTrainersOwnUpdateWithForgettingAndALossOfYourOwn()
    {
        var rows = new Problem("RbPfsoRegression").Train;
        var loss = Losses.Custom((score, label) => Math.Log(Math.Cosh(score - label)), "LogCosh");
        var trainer = Trainers.Create("RbPfsoRegression", loss);
        var first = trainer.Fit(rows.Take(0, 300).View());
        var (later, expected) = (rows.Take(300, 300), trainer.Update(rows.Take(300, 300), first.Posterior(), 0.2));

        Close.Within(expected.Weights(), _ml.Model.Update(first.Reloaded(), later.View(), 0.2, loss).Weights(), 0.005);
        Assert.Contains("'LogCosh'", Assert.Throws<ArgumentException>(() => _ml.Model.Update(first, later.View())).Message);
        Assert.Contains("LogCosh", Assert.Throws<ArgumentException>(() => _ml.Model.Update(first, later.View(), loss: Losses.Squared)).Message);
    }

    [Fact]
    public void ALossOfYourOwnIsNeverSwappedForABuiltInOneOfItsName()
    {
        var rows = new Problem("RbPfsoRegression").Train;
        var first = Trainers.Fit("RbPfsoRegression", rows, Losses.Custom(Losses.Quantile(0.9).Evaluate, "Huber")).Reloaded();
        Assert.Contains("your own loss 'Huber'", Assert.Throws<ArgumentException>(() => _ml.Model.Update(first, rows.View())).Message);
    }

    [Fact]
    public void AMulticlassChainKeepsItsKeysAndItsLastStep()
    {
        var first = _ml.Transforms.Conversion.MapValueToKey("Label", keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue)
            .Append(_ml.MulticlassClassification.Trainers.RbPfso())
            .Append(_ml.Transforms.Conversion.MapKeyToValue("Answer", "PredictedLabel"))
            .Fit(Multiclass.Train.Take(0, 50).View());

        var updated = _ml.Model.Update(first.Reloaded(), Multiclass.Train.Take(50, 850).SortedByLabel().View());
        Multiclass.AssertGood(updated);
        Assert.Equal(
            updated.ScoresOn(Multiclass.Test).Select(chances => (float)Array.IndexOf(chances, chances.Max())),
            updated.Transform(Multiclass.Test.View()).GetColumn<float>("Answer"));
    }

    [Theory]
    [InlineData("Poisson")]
    [InlineData("Tweedie")]
    public void ACountModelStillScoresTheMean(string kind)
    {
        var (rows, options) = (Counts.Rows(kind, 20, 2000, 1), new PoissonPfsoTrainer.Options { Loss = Counts.LossFor(kind) });
        var updated = _ml.Model.Update(Counts.Fit(rows.Take(0, 500), options).Reloaded(), rows.Take(500, 1500).View());
        Assert.Equal(Scores.Of(Counts.Fit(rows, options), rows).Score, Scores.Of(updated, rows).Score, (a, b) => Math.Abs((a / b) - 1) < 0.02);
    }

    [Fact]
    public void AFirstReleaseModelIsToldItsLabelColumn()
    {
        var first = _ml.Model.Load(CompatibilityTests.PathOf("cost-v1.zip"), out _);
        var rows = new Problem("RbPfso", 50).Train.View();
        var renamed = _ml.Transforms.CopyColumns("Y", "Label").Append(_ml.Transforms.DropColumns("Label")).Fit(rows).Transform(rows);
        Assert.Contains("'Label'", Assert.ThrowsAny<ArgumentException>(() => _ml.Model.Update(first, renamed)).Message);

        var updated = _ml.Model.Update(first, renamed, labelColumnName: "Y");
        Assert.Equal(("CostSensitive(1, 4)", 700), (updated.Posterior().LossName, _ml.Model.Update(updated, renamed).Posterior().RowsSeen));
    }

    [Fact]
    public void AnUncertaintyStepFollowsTheNewPosterior()
    {
        var rows = new Problem("RbPfso").Train;
        var first = _ml.BinaryClassification.Trainers.RbPfso().WithUncertainty().Fit(rows.Take(0, 50).View());
        var updated = _ml.Model.Update(first, rows.Take(50, 550).View());
        Close.Within(
            Enumerable.Range(0, rows.Count).Select(i => updated.Posterior().ScoreStandardDeviation(rows.Row(i))),
            updated.Transform(rows.View()).GetColumn<float>("ScoreStandardDeviation").Select(value => (double)value),
            1e-5);
    }

    [Fact]
    public void AChainWithoutAPosteriorOrWithALaterFitIsRefused()
    {
        var (rows, binary) = (new Problem("RbPfso").Train.View(), _ml.BinaryClassification);
        string Refusal(IEstimator<ITransformer> pipeline) =>
            Assert.Throws<InvalidOperationException>(() => _ml.Model.Update(pipeline.Fit(rows), rows)).Message;
        Assert.Contains("no posterior", Refusal(binary.Trainers.LbfgsLogisticRegression()));
        Assert.Contains("no posterior", Refusal(binary.Trainers.Adaline()));
        Assert.Contains("later step", Refusal(binary.Trainers.RbPfso().Append(binary.Calibrators.Isotonic())));
    }

    private sealed record Review(string Words, bool Label);
}
