using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

public class CountIntervalTests
{
    [Theory]
    [InlineData("Poisson")]
    [InlineData("Gamma")]
    [InlineData("Tweedie")]
    public void AnIntervalFarFromTheRowsHoldsEveryLikelyMean(string kind)
    {
        var posterior = Counts.Fit(Counts.Rows(kind, 20, 100, 1), new() { Loss = Counts.LossFor(kind) }).Posterior();

        // These features leave the true mean as it is, and the fitted one in great doubt.
        Assert.All([30f, 100, 300], far =>
        {
            var prediction = posterior.Predict([0.3f * far, 0.5f * far, 0], level: 0.999);
            Assert.InRange(20, prediction.Lower, prediction.Upper);
            Assert.InRange(prediction.Score, prediction.Lower, prediction.Upper);
        });
    }

    [Theory]
    [InlineData("Poisson", 0.3, 1)]
    [InlineData("Poisson", 4, 1)]
    [InlineData("Poisson", 500, 0.95)]
    [InlineData("Poisson", 1e6, 0.95)]
    [InlineData("Overdispersed", 3, 1)]
    [InlineData("Overdispersed", 500, 0.95)]
    [InlineData("Gamma", 1e4, 0.95)]
    [InlineData("Tweedie", 1e4, 0.97)]
    public void IntervalsCoverNewLabelsByEveryRoute(string kind, double size, double most)
    {
        var (rows, test) = (Counts.Rows(kind, size, 3000, 1), Counts.Rows(kind, size, 2000, 2));
        var (ml, trainer, parts) = (new MLContext(0), Counts.Trainer(new() { Loss = Counts.LossFor(kind) }), LocalShards.Split(rows, 3));
        Posterior[] apart = [.. parts.Select(part => trainer.Fit(part.View()).Posterior())];
        (string Route, ITransformer Model)[] models =
        [
            ("Loaded", trainer.Fit(rows.View()).Reloaded()),
            ("Updated", trainer.Fit(parts[2].View(), trainer.Fit(parts[1].View(), apart[0]).Reloaded().Posterior())),
            ("Merged", trainer.CreateModel(Posterior.Merge(apart), rows.View().Schema)),
            ("Shards", LocalShards.Fit(trainer, parts)),
        ];
        Assert.All(models, pair => Assert.InRange(Coverage(ml.Model.AddUncertainty(pair.Model), test), 0.87, most));
        Assert.InRange(Coverage(trainer.WithUncertainty().Fit(rows.View()), test), 0.87, most);
    }

    internal static double Coverage(ITransformer model, Examples test)
    {
        var scored = model.Transform(test.View());
        var bounds = scored.GetColumn<float>("PredictionLower").Zip(scored.GetColumn<float>("PredictionUpper"), test.Y);
        return bounds.Average(row => row.First <= row.Third && row.Third <= row.Second ? 1.0 : 0);
    }
}
