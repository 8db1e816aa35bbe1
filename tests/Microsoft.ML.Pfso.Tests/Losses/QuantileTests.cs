using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Labels are a line plus noise from a known distribution, so each true quantile has a closed form.</summary>
public class QuantileTests
{
    private static readonly double[] Levels = [0.01, 0.1, 0.5, 0.9, 0.99];

    [Theory]
    [InlineData("RbPfsoRegression", "normal", 1000)]
    [InlineData("RbPfsoRegression", "normal", 5000)]
    [InlineData("RbPfsoRegression", "exponential", 1000)]
    [InlineData("RbPfsoRegression", "fan", 5000)]
    [InlineData("RbPfsoDiagonalRegression", "fan", 5000)]
    [InlineData("KsPfsoRegression", "fan", 5000)]
    [InlineData("RpPfsoRegression", "normal", 5000)]
    public void MiddleAndFarQuantilesCostLittleMoreThanTheTrueOnes(string trainer, string noise, int count)
    {
        var (train, test) = (Rows(noise, count, 1), Rows(noise, 20_000, 2));
        Assert.All(Levels, level =>
        {
            var loss = Losses.Quantile(level);
            var model = Trainers.Fit(trainer, train, loss);
            var best = test.Y.Select((y, i) => loss.Evaluate(Quantile(noise, test.Row(i)[0], level), y)).Average();
            Close.AtMost(1.1, Scores.Of(model, test).Score.Zip(test.Y, (score, y) => loss.Evaluate(score, y)).Average() / best);
            Assert.True(model.Summary().HasSettled);
        });
    }

    private static double Quantile(string noise, double x, double level) => 8 + noise switch
    {
        "normal" => (2 * x) + Normal.InvCDF(0, 1, level),
        "exponential" => x + Exponential.InvCDF(0.2, level),
        _ => (x + 1) * LogNormal.InvCDF(0.7, 0.35, level),
    };

    private static Examples Rows(string noise, int count, int seed)
    {
        var random = new Random(seed);
        float[][] x = [.. Enumerable.Range(0, count).Select(_ => new[] { 20 * random.NextSingle() })];
        return new Examples(x, x.Select(row => (float)Quantile(noise, row[0], random.NextDouble())), isBinary: false);
    }
}
