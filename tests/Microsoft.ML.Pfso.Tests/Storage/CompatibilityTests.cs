namespace Microsoft.ML.Pfso.Tests;

/// <summary>
/// Models saved in each released format, with what they answered when they were saved. Never regenerate a fixture or its
/// figures: a new format gets new ones beside them.
/// </summary>
public class CompatibilityTests
{
    [Theory]
    [InlineData("full", "Logistic", 3, 0.3082364, 0.2474976, 0.4753049, 0.6715786)]
    [InlineData("cost", "CostSensitive(1, 4)", 3, 1.280336, 0.4117357, 0.3454967, 0.6716366)]
    [InlineData("wide", "Logistic", 600, 1.52341, 0.5969785, 0.6321539, 0.9245162)]
    [InlineData("regression", "Huber", 3, 1.028528, 0.1072402, -0.6219386, 2.683327)]
    public void AVersionOneModelScoresAnswersAndUpdates(string form, string loss, int width, double score, double deviation, double lower, double upper)
    {
        var model = new MLContext().Model.Load(PathOf($"{form}-v1.zip"), out _);
        var row = new Examples([[1, 0, -2, .. new float[width - 3]]], [1f], isBinary: form != "regression");
        var posterior = model.Posterior();
        var prediction = posterior.Predict(row.Row(0));
        Close.Within(
            [score, score, deviation, lower, upper],
            [Scores.Of(model, row).Score[0], prediction.Score, prediction.ScoreStandardDeviation, prediction.Lower, prediction.Upper],
            1e-5);
        Assert.Equal((loss, 600, 600, form != "wide"), (posterior.LossName, posterior.RowsSeen, model.Summary().RowsUsed, posterior.HasFullCovariance));

        var updated = Trainers.Create(row.IsBinary ? "RbPfso" : "RbPfsoRegression", Losses.Named(loss)).Update(row, posterior).Posterior();
        Assert.Equal(601, updated.RowsSeen);
        Assert.Equal(score, updated.Predict(row.Row(0)).Score, deviation);
    }

    internal static string PathOf(string fixture) => Path.Combine(Repository.Root, "tests", "Microsoft.ML.Pfso.Tests", "Storage", "Fixtures", fixture);
}
