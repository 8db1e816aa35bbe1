using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

public class GamUpdateTests
{
    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void SavedBatchesKeepTheKnotsAndPairsAndMatchOneFit(string name)
    {
        var rows = Surface.Gappy.Rows(name, 3000, 1);
        var trainer = Trainers.Create(name);
        var first = trainer.Fit(rows.Take(0, 1000).View());
        var rest = rows.Take(2605, 395).SortedByLabel();
        Examples[] batches = [rows.Take(1000, 1600), .. Enumerable.Range(2600, 5).Select(i => rows.Take(i, 1)), rest.Take(0, 100), rest.Take(100, 295)];
        var model = batches.Aggregate(first, (last, batch) => trainer.Update(batch, last.Reloaded().Posterior()));

        static IEnumerable<(string, float, float?)> Grid(ITransformer fitted) => fitted.Effects().Terms
            .OrderBy(term => term.Name, StringComparer.Ordinal)
            .SelectMany(term => term.Points.Select(point => (term.Name, point.Value, point.SecondValue)));
        Assert.NotEmpty(first.PairNames());
        Assert.Equal(Grid(first), Grid(model));
        Assert.Equal(3000, model.Posterior().RowsSeen);

        var whole = trainer.Fit(rows.View());
        var test = Surface.Gappy.Rows(name, 2000, 2);
        double Doubt(Posterior posterior) => test.X.Average(x => posterior.ScoreStandardDeviation(x));
        Close.Relative(whole.LossOn(test), model.LossOn(test), 0.01);
        Close.Relative(Doubt(whole.Posterior()), Doubt(model.Posterior()), 0.25);
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void ForgettingEqualsOneFitWithLighterOldRows(string name)
    {
        var before = new Surface(random => Surface.Evenly(random, 2), x => 2 * Math.Sin(1.5 * x[0]));
        var after = before with { Truth = x => Math.Sin(1.5 * x[0]) + (0.5 * x[1] * x[1]) };
        var (old, recent) = (before.Rows(name, 2000, 1), after.Rows(name, 2000, 2));
        var trainer = Trainers.Create(name);
        var posterior = trainer.Fit(old.View()).Posterior();
        var faded = trainer.Update(recent, posterior, 0.1);

        var together = new Examples([.. old.X, .. recent.X], [.. old.Y, .. recent.Y], old.IsBinary)
        {
            Weights = [.. old.Y.Select(_ => 0.1f), .. recent.Y.Select(_ => 1f)],
        };
        var gaps = Scores.Of(faded, recent).Score.Zip(Scores.Of(Trainers.Fit(name, together), recent).Score, (a, b) => Math.Abs(a - b));
        Close.AtMost(0.05, gaps.Average());
        Close.AtMost(after.ErrorOf(trainer.Update(recent, posterior)) / 2, after.ErrorOf(faded));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void OnTheSameTermsWeightThreeMatchesThreeCopies(string name)
    {
        // First fits would differ in their terms, since copies are more rows to place knots by and to leave out.
        var problem = new Problem(name, 2000);
        var posterior = problem.Fit(problem.Test).Posterior();
        var trainer = Trainers.Create(problem.Options with { ExampleWeightColumnName = "Weight" });
        var rows = problem.Train;
        float[] After(Examples batch) => Scores.Of(trainer.Update(batch, posterior), rows).Score;
        var weighted = After(rows with { Weights = [.. rows.Y.Select(y => y > 0 ? 3f : 1)] });
        var copies = After(rows.Take(Enumerable.Range(0, rows.Count).SelectMany(i => Enumerable.Repeat(i, rows.Y[i] > 0 ? 3 : 1))));
        double Gap(float[] other) => weighted.Zip(other, (a, b) => Math.Abs(a - b)).Average();
        Close.AtMost(0.02, Gap(copies) / Gap(After(rows)));
    }

    [Theory]
    [InlineData("missing", 0)]
    [InlineData("beyond", 0)]
    [InlineData("varying", 1)]
    [InlineData("next year", 2)]
    [InlineData("third value", 3)]
    public void AnUpdateWarnsOfWhatItCannotLearn(string change, int slot)
    {
        var surface = new Surface(random => [Surface.Even(random), 7, random.Next(2015, 2021), random.Next(2)], x => x[0]);
        var trainer = Trainers.Create(Regression);
        var posterior = trainer.Fit(surface.Rows(Regression, 300, 1).View()).Posterior();
        var rows = surface.Rows(Regression, 100, 2);
        Assert.Empty(trainer.Update(rows, posterior).Summary().Warnings);

        var changed = rows.Map((x, i) =>
        {
            x[slot] = change switch
            {
                "missing" => i % 2 == 0 ? float.NaN : x[0],
                "beyond" => x[0] + 10,
                "varying" => i,
                "next year" => 2021,
                _ => 2,
            };
            return x;
        });
        var warnings = trainer.Update(changed, posterior).Summary().Warnings;
        Assert.Contains(warnings, warning => warning.Contains($"from slot {slot},", StringComparison.Ordinal));
    }

    [Fact]
    public void ASmallBatchLeavesEachWidthOfADiagonalPriorNearItsOwn()
    {
        static float[] Sparse(Random random) =>
            [.. Enumerable.Range(0, 700).Select(_ => random.NextDouble() < 0.03 ? Surface.Even(random) : 0)];
        static double[] Widths(Posterior posterior) =>
            [posterior.State.Prior.Width, .. posterior.State.Prior.Groups!.Families.Select(family => family.Width)];

        var surface = new Surface(Sparse, x => x.Sum());
        var trainer = Trainers.Create(Regression);
        var first = trainer.Fit(surface.Rows(Regression, 1000, 1).View()).Posterior();
        var updated = trainer.Update(surface.Rows(Regression, 10, 2), first).Posterior();

        // The weight grows by 1%, so a width may move by half of that.
        Assert.False(first.HasFullCovariance);
        Assert.All(Widths(first).Zip(Widths(updated)), width => Close.Relative(width.First, width.Second, 0.006));
    }

    [Fact]
    public void APosteriorBecomesItsOwnModelAgain()
    {
        var data = Surface.Gappy.Rows("GamPfso", 600, 1).View();
        var trainer = new MLContext(0).BinaryClassification.Trainers.GamPfso();
        var model = trainer.Fit(data);
        Assert.Equal(model.Parameters(), trainer.CreateModel(model.Reloaded().Posterior(), data.Schema).Parameters());
    }

    [Fact]
    public void LinearAndAdditivePosteriorsDoNotMix()
    {
        var rows = new Problem("GamPfso").Train;
        var trainers = new MLContext(0).BinaryClassification.Trainers;
        var line = trainers.RbPfso().Fit(rows.View());
        var (linear, additive) = (line.Posterior(), Trainers.Fit("GamPfso", rows).Posterior());
        Func<object>[] attempts =
        [
            () => trainers.RbPfso().Fit(rows.View(), additive),
            () => trainers.KsPfso().CreateModel(additive, rows.View().Schema),
            () => trainers.GamPfso().Fit(rows.View(), linear),
            () => trainers.GamPfso().CreateModel(linear, rows.View().Schema),
        ];
        Assert.All(attempts, attempt => Assert.Contains("one is linear", Assert.Throws<ArgumentException>(attempt).Message));
        Posterior[][] merges = [[linear, additive], [additive, linear], [additive]];
        Assert.All(merges, parts => Assert.Contains("own knots", Assert.Throws<ArgumentException>(() => Posterior.Merge(parts)).Message));
        Assert.Throws<NotSupportedException>(() => trainers.GamPfso().Fit(rows.View(), line.Model.SubModel));
    }
}
