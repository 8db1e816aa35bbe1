namespace Microsoft.ML.Pfso.Tests;

public class UpdateTests
{
    private readonly MLContext _ml = new(0);

    [SkippableTheory]
    [InlineData("RbPfso")]
    [InlineData("KsPfso")]
    [InlineData("RpPfso")]
    [InlineData("EkfIpm")]
    public void TwentySavedBatchesOfMagicMatchOneFit(string name)
    {
        var (train, test) = RealData.Load("magic").Folds(5, 0).First();
        var (trainer, batches) = (Trainers.Create(name), LocalShards.Split(train.Shuffled(1), 20));
        var model = batches.Skip(1).Aggregate(trainer.Fit(batches[0].View()), (last, batch) => trainer.Update(batch, last.Reloaded().Posterior()));
        Close.Relative(trainer.Fit(train.View()).LossOn(test), model.LossOn(test), 0.01);
        Assert.Equal(train.Count, model.Posterior().RowsSeen);
    }

    [Theory]
    [ClassData(typeof(LinearTrainersWithPosterior))]
    public void SingleRowsAndOneClassBatchesAddUpToOneFit(string name)
    {
        var (problem, trainer) = (new Problem(name), Trainers.Create(name));
        var rest = problem.Train.Take(320, 280).SortedByLabel();
        Examples[] batches = [.. Enumerable.Range(300, 20).Select(i => problem.Train.Take(i, 1)), rest.Take(0, 100), rest.Take(180, 100), rest.Take(100, 80)];
        var model = batches.Aggregate(trainer.Fit(problem.Train.Take(0, 300).View()), (last, batch) => trainer.Update(batch, last.Posterior()));
        problem.AssertGood(model);
        Assert.Equal(600, model.Posterior().RowsSeen);

        // A sigmoid's filter overstates the errors of a single fit by about 30%. It keeps earlier rows at their logistic curvature.
        var whole = name is "EkfIpm" or "UkfIpm" ? Trainers.Fit("RbPfso", problem.Train) : problem.Fit(problem.Train);
        Close.Relative(whole.Errors()[0], model.Errors()[0], 0.25);
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("KsPfso")]
    [InlineData("RbPfsoRegression")]
    [InlineData("KfIpmRegression")]
    public void ForgettingFollowsAChangeThatThePlainFilterLags(string name)
    {
        double[] before = [2, 1, 0], after = [-1, 1, 0];
        double ErrorWith(double forgetting)
        {
            Examples Day(int day) => Simulated.Rows(day < 10 ? before : after, 500, day, Trainers.IsBinary(name));
            var trainer = Trainers.Create(name);
            var model = Enumerable.Range(1, 17).Aggregate(trainer.Fit(Day(0).View()), (last, day) => trainer.Update(Day(day), last.Posterior(), forgetting));
            return Math.Abs(model.Weights()[0] - after[0]);
        }

        Close.AtMost(0.2, ErrorWith(0.5));
        Assert.InRange(ErrorWith(1), 0.7, 3);
    }

    [Fact]
    public void AColumnThatFirstVariesInAnUpdateIsLearnt()
    {
        var problem = new Problem("RbPfsoRegression", 2000);
        var quiet = Simulated.Rows([1.5, -1, 0, 0.3], 100, 3, isBinary: false).Map((x, _) => [x[0], x[1], 0]);
        Examples Large(Examples rows) => rows.Map((x, _) => [x[0], x[1], 1e9f * x[2]]);
        var trainer = Trainers.Create("RbPfsoRegression");
        problem.AssertGood(trainer.Update(Large(problem.Train), trainer.Fit(quiet.View()).Posterior()), Large(problem.Test));
    }

    [Fact]
    public void AWarmStartFromAStockModelHelpsAFewRows()
    {
        var truth = Simulated.Weights(20, 1);
        var (many, few, test) = (Simulated.Rows(truth, 3000, 1), Simulated.Rows(truth, 30, 2), Simulated.Rows(truth, 2000, 3));
        var stock = _ml.BinaryClassification.Trainers.LbfgsLogisticRegression().Fit(many.View());
        var trainer = _ml.BinaryClassification.Trainers.RbPfso();
        Close.AtMost(1.25 * stock.LossOn(test), trainer.Fit(few.View(), stock.Model.SubModel).LossOn(test));
        Close.AtMost(trainer.Fit(few.View()).LossOn(test), 1.5 * stock.LossOn(test));

        // A model that is wrong is overruled.
        var other = Simulated.Rows(Simulated.Weights(20, 2), 3000, 4);
        Close.Relative(trainer.Fit(other.View()).LossOn(other), trainer.Fit(other.View(), stock.Model.SubModel).LossOn(other), 0.01);
        Assert.Contains("20 features", Assert.Throws<ArgumentException>(() => trainer.Fit(new Problem("RbPfso").Train.View(), stock.Model.SubModel)).Message);
    }

    [Fact]
    public void APosteriorThatDoesNotFitIsRefusedByName()
    {
        var rows = new Problem("RbPfso").Train;
        var posterior = Trainers.Fit("RbPfso", rows).Posterior();
        string Message(IEstimator<ITransformer> trainer, Examples batch) => Assert.Throws<ArgumentException>(() => trainer.Update(batch, posterior)).Message;
        Assert.Contains("3 features, and column 'Features' has 2", Message(Trainers.Create("RbPfso"), rows.Map((x, _) => x[..2])));
        Assert.Contains("loss is Logistic, and the trainer's is Hinge", Message(Trainers.Create("RbPfso", Losses.Hinge), rows));
        Assert.Contains("regression", Message(Trainers.Create("RbPfsoRegression"), rows with { IsBinary = false }));
        Assert.Contains("no covariance", Message(Trainers.Create("Ipm"), rows));
        Assert.Equal("forgettingFactor", Assert.Throws<ArgumentOutOfRangeException>(() => Trainers.Create("RbPfso").Update(rows, posterior, 0)).ParamName);
    }

    [Fact]
    public void SlotsThatHaveMovedAreRefused()
    {
        var data = _ml.Data.LoadFromEnumerable([new { A = 1f, B = 2f, Label = true }, new { A = 2f, B = 0f, Label = false }]);
        IDataView In(params string[] order) => _ml.Transforms.Concatenate("Features", order).Fit(data).Transform(data);
        var trainer = _ml.BinaryClassification.Trainers.RbPfso();
        Assert.Contains("slot 0 is 'A' in one and 'B'", Assert.Throws<ArgumentException>(() => trainer.Fit(In("B", "A"), trainer.Fit(In("A", "B")).Posterior())).Message);
    }
}
