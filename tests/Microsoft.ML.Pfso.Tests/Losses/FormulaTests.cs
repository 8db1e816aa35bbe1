namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class FormulaTests
{
    [Theory]
    [InlineData("Logistic", 0, 1, 0.6931471805599453)]
    [InlineData("Logistic", 800, -1, 800)]
    [InlineData("LeastQuadratic", 1.0986122886681098, -1, 0.5625)]
    [InlineData("Hinge", 3, -1, 4)]
    [InlineData("Ramp", 3, -1, 2)]
    [InlineData("ZeroOne", 0, 1, 1)]
    [InlineData("ZeroOne", 0, -1, 0)]
    [InlineData("CostSensitive(2, 10)", 1, -1, 2)]
    [InlineData("CostSensitive(2, 10)", -1, 1, 10)]
    [InlineData("Squared", 1, 4, 9)]
    [InlineData("Absolute", 4, 1, 3)]
    [InlineData("Huber", 1, 2, 0.5)]
    [InlineData("Huber", 0, 3, 3.1304875)]
    [InlineData("Quantile(0.9)", 0, 2, 1.8)]
    [InlineData("Quantile(0.9)", 2, 0, 0.2)]
    public void LossHasItsTextbookValueAndItsVectorFormAgrees(string name, double score, double label, double expected)
    {
        var loss = Losses.Named(name)!;
        Assert.Equal(name, loss.Name);
        Assert.Equal(expected, loss.Evaluate(score, label), 1e-12);

        float[] scores = [.. Enumerable.Range(-50, 101).Select(k => k / 4f)];
        float[] labels = [.. scores.Select((_, i) => i % 3 == 0 ? 1f : -1f)];
        var losses = new float[scores.Length];
        loss.Evaluate(scores, labels, losses);
        Close.Within(scores.Zip(labels, (s, y) => loss.Evaluate(s, y)), losses.Select(value => (double)value), 2e-6);
    }

    [Theory]
    [InlineData("Logistic", "Logit")]
    [InlineData("LeastQuadratic", "Wavy")]
    [InlineData("Hinge", "Cornered")]
    [InlineData("Ramp", "Rough")]
    [InlineData("ZeroOne", "Rough")]
    [InlineData("Squared", "Quadratic")]
    [InlineData("Huber", "Cornered")]
    public void ProbingFindsTheShape(string name, string shape) =>
        Assert.Equal(shape, LossShapes.Probe(new Objective(Losses.Named(name)!, Likelihood.Binary), [(1, 0), (-1, 1)]).ToString());

    [Fact]
    public void SettingsOutOfRangeAreRefusedByName()
    {
        Assert.Equal("level", Assert.Throws<ArgumentOutOfRangeException>(() => Losses.Quantile(1)).ParamName);
        Assert.Equal("falseNegativeCost", Assert.Throws<ArgumentOutOfRangeException>(() => Losses.CostSensitive(1, double.NaN)).ParamName);
    }
}
