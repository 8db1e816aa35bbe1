using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Values unlike those of the training rows, in predictions and in updates.</summary>
public class BeyondRangeTests
{
    private const int Forecast = 180;

    private static readonly Surface Growth = new(random => [random.Next(Shapes.Days), random.Next(7)], x => (0.01 * x[0]) + (x[1] > 4 ? 1 : 0), Noise: 0.3);

    private static readonly Surface Later = Growth with { Draw = random => [Shapes.Days + random.Next(Forecast), random.Next(7)] };

    private static readonly Surface Bells = new(
        random => [Surface.Bell(random), Surface.Bell(random), Surface.Bell(random)], x => Math.Sin(2 * x[0]) + (0.5 * x[1] * x[1]) + x[2]);

    [Fact]
    public void AFlatForecastOwnsUpToTheTrendThatItMisses()
    {
        var model = Trainers.Fit(Regression, Growth.Rows(Regression, Shapes.Days, 1));
        var term = model.Effects().GetTerm("Slot 0");
        var (end, far) = (term.Points[^1], term.At(Shapes.Days + Forecast));
        Assert.Equal(end.Mean, far.Mean, 1e-9);
        Close.Relative(1.645 * 0.01 * Forecast, far.Upper - far.Mean, 0.15);
        Assert.InRange(IntervalCoverage(model), 0.85, 1);
    }

    [Fact]
    public void AStraightSlotCarriesItsTrendOnForAsFarAgainAsTheRowsRange()
    {
        var model = Trainers.Fit(new GamPfsoRegressionTrainer.Options { StraightSlots = ["Slot 0"] }, Growth.Rows(Regression, Shapes.Days, 1));
        Close.AtMost(0.1, Later.ErrorOf(model));
        Assert.InRange(IntervalCoverage(model), 0.85, 0.95);
        Assert.DoesNotContain("at -", new MLContext().Model.GetEffects(model).GetTerm("Slot 0").Summary);
        var scores = model.ScoresAt([-Shapes.Days, 0], [2 * Shapes.Days, 0], [10 * Shapes.Days, 0]);
        Close.Within([-0.01 * Shapes.Days, 0.02 * Shapes.Days, 0.02 * Shapes.Days], scores.Select(score => (double)score), 0.5);
    }

    [Theory]
    [InlineData("a gap")]
    [InlineData("a new code")]
    [InlineData("a first missing value")]
    public void IntervalsWidenWhereNoRowsLay(string kind)
    {
        static double Code(float[] x) => 3 * Math.Sin(x[0] * x[0]);
        (Surface Seen, Func<Random, float[]> Unseen) rows = kind switch
        {
            "a gap" => (new(random => [(3.5f * random.NextSingle()) + (6.5f * random.Next(2))], x => Math.Sin(1.5 * x[0]), 0.3), random => [3.5f + (3 * random.NextSingle())]),
            "a new code" => (new(random => [2 * random.Next(60)], Code, 0.3), random => [(2 * random.Next(59)) + 1]),
            _ => (new(random => [Surface.Bell(random)], x => 3 * x[0], 0.3), random => [Surface.Bell(random)]),
        };

        var posterior = Trainers.Fit(Regression, rows.Seen.Rows(Regression, 2000, 1)).Posterior();
        var test = (rows.Seen with { Draw = rows.Unseen }).Rows(Regression, 1000, 2);
        test = kind == "a first missing value" ? test.Map((_, _) => [float.NaN]) : test;

        // The weights' own doubt would cover under 30%.
        Assert.InRange(test.X.Zip(test.Y, (x, y) => posterior.Predict(x) is var own && own.Lower < y && y < own.Upper ? 1 : 0).Average(), 0.5, 0.99);
    }

    [Fact]
    public void UpdatesThatOutrunASeasonalCurveSaySoAndWidenTheirBands()
    {
        var seasons = new Surface(random => [12 * random.NextSingle()], x => Math.Sin(2 * Math.PI * x[0]) + (x[0] / 4), Noise: 0.5);
        var rows = seasons.Rows(Regression, 1500, 1);
        rows = rows.Take(Enumerable.Range(0, rows.Count).OrderBy(i => rows.Row(i)[0]));
        var trainer = Trainers.Create(Regression);
        var model = Enumerable.Range(7, 8).Aggregate(trainer.Fit(rows.Take(0, 700).View()), (last, batch) => trainer.Update(rows.Take(100 * batch, 100), last.Posterior()));
        Assert.Contains(model.Summary().Warnings, warning => warning.Contains("Fit again", StringComparison.Ordinal));
        Assert.InRange(seasons.CoverageOf(model), 0.7, 1);
    }

    [Fact]
    public void ManySmallUpdatesAfterASmallFitMatchOneFit()
    {
        var trainer = Trainers.Create(Regression);
        var (ofUpdates, ofOneFit) = (0.0, 0.0);
        foreach (var rows in Enumerable.Range(1, 3).Select(seed => Bells.Rows(Regression, 4800, seed)))
        {
            var batches = Enumerable.Range(0, 150).Select(batch => rows.Take(300 + (30 * batch), 30));
            var updated = batches.Aggregate(trainer.Fit(rows.Take(0, 300).View()), (model, batch) => trainer.Update(batch, model.Posterior()));
            ofUpdates += Math.Pow(Bells.ErrorOf(updated, 5000), 2);
            ofOneFit += Math.Pow(Bells.ErrorOf(trainer.Fit(rows.View()), 5000), 2);
        }

        Close.AtMost(1.3 * ofOneFit, ofUpdates);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void UpdatesFollowAFeatureThatKeepsGrowing(bool hasGroups)
    {
        // The jump gives the day a grid beside its curve.
        var surface = Growth with { Truth = x => Growth.Truth(x) + (x[0] > 500 ? 2 : 0) };
        Examples Days(int first, int count)
        {
            var rows = (surface with { Draw = random => [first + random.Next(count), random.Next(7)] }).Rows(Regression, 2 * count, first);
            return rows with { Groups = hasGroups ? [.. rows.Y.Select((_, i) => (2 * first) + (i / 2))] : null };
        }

        var first = Trainers.Fit(Regression, Days(0, 1000));
        var model = Enumerable.Range(0, 10).Aggregate(first, (last, batch) => new MLContext(0).Model.Update(last.Reloaded(), Days(1000 + (100 * batch), 100).View()));
        Close.AtMost(0.1, (surface with { Draw = random => [random.Next(2000), random.Next(7)] }).ErrorOf(model));
        var days = model.Effects().GetTerm("Slot 0");
        Assert.Equal(0.01 * 1300, days.At(1900).Mean - days.At(600).Mean, 0.3);
    }

    private static double IntervalCoverage(ITransformer model)
    {
        var (rows, posterior) = (Later.Rows(Regression, 2000, 2), model.Posterior());
        return rows.X.Zip(rows.Y, (x, y) => posterior.Predict(x) is var own && own.Lower < y && y < own.Upper ? 1 : 0).Average();
    }
}
