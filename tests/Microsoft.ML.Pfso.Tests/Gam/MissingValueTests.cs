using Microsoft.ML.Data;
using static Microsoft.ML.Pfso.Tests.GamModels;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class MissingValueTests
{
    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void MissingHasItsOwnEffect(string name)
    {
        var model = Trainers.Fit(name, Surface.Gappy.Rows(name, 3000, 1));
        var term = model.Effects(0.999).GetTerm("Slot 0");
        var missing = term.Missing!.Value;

        // The term's mean is a fifth of 1.5.
        Assert.InRange(1.2, missing.Lower, missing.Upper);
        Close.AtMost(0.5, missing.Upper - missing.Mean);
        Assert.Equal(0.2, missing.Share, 0.02);
        Assert.Equal(1, missing.Share + term.Points.Sum(point => point.Share), 1e-4);
        Assert.EndsWith("if missing", term.Summary);
        Assert.Equal((3000, 0), (model.Summary().RowsUsed, model.Summary().RowsSkipped));
    }

    [Fact]
    public void NaNThatTrainingNeverSawCountsAsAMiddlingValue()
    {
        var rows = new Surface(random => [100 + Surface.Even(random)], x => x[0], 0.1).Rows(Regression, 1000, 1);
        var model = Trainers.Fit(Regression, rows);
        Assert.Null(model.Effects().Terms[0].Missing);
        Assert.Equal(100, model.ScoresAt([float.NaN])[0], 0.25);
    }

    [Fact]
    public void InfinityIsAFarValueAndNeverAMissingOne()
    {
        var model = Trainers.Fit(Regression, Surface.Gappy.Rows(Regression, 600, 1));
        float[] At(float value) => model.ScoresAt([value, 0, 0, 0, 0], [0, value, 1, 0, 0]);
        Assert.Equal(At(9), At(float.PositiveInfinity));
        Assert.Equal(At(-9), At(float.NegativeInfinity));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(7)]
    public void AConstantThatIsSometimesMissingIsAFlag(float constant)
    {
        var surface = new Surface(random => [random.Next(3) == 0 ? float.NaN : constant], x => float.IsNaN(x[0]) ? 2 : -1, 0.1);
        var model = Trainers.Fit(Regression, surface.Rows(Regression, 300, 1).Sparse()).Reloaded();
        Close.AtMost(0.03, surface.ErrorOf(model));
        Assert.Equal(-1, model.ScoresAt([99])[0], 0.03);
        Assert.Equal(2, model.Effects().GetContributions([float.NaN]).Sum(part => part.Value), 0.03);
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void AColumnThatIsAlwaysMissingChangesNothing(string name)
    {
        var problem = new Problem(name);
        var padded = problem.Train.Map((x, _) => [float.NaN, .. x]);
        var model = problem.Fit(padded);
        Assert.Equal(problem.Fit(problem.Train).Parameters(), model.Parameters());
        Assert.DoesNotContain("Slot 0", model.Effects().Terms.Select(term => term.Name));
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void NaNIsUsedAndInfinityIsSkippedOrElseAnError(string name)
    {
        var problem = new Problem(name);
        var gappy = problem.Train.Map((x, i) => i == 5 ? [x[0], float.NaN, x[2]] : x);
        var rows = gappy.Map((x, i) => i switch { 9 => [float.NaN, float.NegativeInfinity, 0], 10 => [float.PositiveInfinity, 0, 0], _ => x })
            with
        { Weights = [.. Enumerable.Range(0, 600).Select(i => i switch { 20 => -1, 21 => float.NaN, _ => 1 })] };
        var (model, log) = problem.FitAndListen(rows);
        Assert.Equal(problem.Fit(gappy.Take(Enumerable.Range(0, 600).Except([9, 10, 20, 21]))).Parameters(), model.Parameters());
        Assert.Equal((596, 4), (model.Summary().RowsUsed, model.Summary().RowsSkipped));
        Assert.Contains("Warning: Skipped 4 rows", log);
        Assert.DoesNotContain("ReplaceMissingValues", log);

        var error = Assert.Throws<InvalidOperationException>(() => Trainers.Fit(problem.Options with { SkipBadRows = false }, rows));
        Assert.Matches("row 9 .* slot 1 ", error.Message);
        Assert.DoesNotContain("ReplaceMissingValues", error.Message);
    }

    [Theory]
    [ClassData(typeof(GamTrainers))]
    public void NoUsableRowIsAnErrorThatNamesTheCause(string name)
    {
        var problem = new Problem(name);
        const float Infinite = float.PositiveInfinity;
        string Message(IDataView rows) => Assert.Throws<InvalidOperationException>(() =>
            Trainers.Create(problem.Options with { ExampleWeightColumnName = "Weight" }).Fit(rows)).Message;

        Assert.Contains("no rows", Message(new MLContext().Data.SkipRows(problem.Train.View(), 600)));
        Assert.Contains("weight 0", Message((problem.Train with { Weights = new float[600] }).View()));
        Assert.Matches("600 rows were skipped: slot 2 .* infinite .* NaN", Message(problem.Train.Map((x, _) => [float.NaN, x[1], Infinite]).View()));
        Assert.Matches("each has some bad value.* NaN", Message(problem.Train.Map((_, i) => i % 2 == 0 ? [Infinite, 0, 0] : [0, Infinite, 0]).View()));
    }

    [SkippableFact]
    public void BreastCancerRowsWithQuestionMarksAreUsed()
    {
        var path = RealData.PathOf("mlnet/breast-cancer.txt");
        var data = new MLContext(0).Data.LoadFromTextFile(path, [new("Label", DataKind.Boolean, 0), new("Features", DataKind.Single, 1, 9)]);
        var model = Trainers.Create("GamPfso").Fit(data);
        Assert.Equal((699, 0), (model.Summary().RowsUsed, model.Summary().RowsSkipped));
        Assert.Equal(16.0 / 699, Assert.Single(model.Effects().Terms, term => term.Missing is not null).Missing!.Value.Share, 1e-6);
    }
}
