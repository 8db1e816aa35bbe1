using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Tables of counts so long that most rows get one pass.</summary>
public class LongCountsTests
{
    [Fact]
    public void OneHugeLabelDoesNotCollapseTheIntervals()
    {
        var random = new Random(1);
        float[][] x = [.. Enumerable.Range(0, 20_000).Select(_ => new[] { (float)random.Gauss() })];
        var rows = new Examples(x, x.Select((row, i) => i == 7 ? 30_000f : Poisson.Sample(random, Math.Exp(1.5 + (0.3 * row[0])))), isBinary: false);
        var posterior = Trainers.Fit(new PoissonPfsoTrainer.Options(), rows).Posterior();
        Close.AtMost(Enumerable.Range(0, 1000).Average(i => posterior.Predict(x[i]) is var own && rows.Y[i] >= own.Lower && rows.Y[i] <= own.Upper ? 1 : 0), 0.87);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ARareStrongFlagHasTheErrorOfItsOwnEvents(int seed)
    {
        var random = new Random(seed);
        float[][] x = [.. Enumerable.Range(0, 60_000).Select(i => new[] { (float)random.Gauss(), i % 1500 == 0 ? 1 : 0 })];
        var rows = new Examples(x, x.Select(row => (float)Poisson.Sample(random, Math.Exp(-2 + (0.3 * row[0]) + (5 * row[1])))), isBinary: false);
        var events = rows.Y.Where((_, i) => x[i][1] == 1).Sum();
        Close.Relative(1 / Math.Sqrt(events), Trainers.Fit(new PoissonPfsoTrainer.Options(), rows).Posterior().GetWeights()[1].StandardError, 0.5);
    }
}
