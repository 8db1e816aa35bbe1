using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

public class NoiseLearningTests
{
    // One row fixes a mean to within the labels' deviation σ, and λ is then 2σ². The absolute loss is differenced over
    // h = 0.43 times the noise, so g = clamp(r / h, -1, 1). For normal r, rms(g) is 0.867 and the mean curvature 0.783 / σ.
    [Theory]
    [InlineData("Squared", 0.01, 1)]
    [InlineData("Squared", 300, 1)]
    [InlineData("Absolute", 0.01, 0.867 / 0.783)]
    [InlineData("Absolute", 300, 0.867 / 0.783)]
    public void TheNoiseSettlesAtTheSandwichEstimate(string name, double deviation, double ratio)
    {
        const int Count = 2000;
        var labels = new LabelSummary([.. Enumerable.Range(0, Count).Select(i => new LabelPoint((float)Normal.InvCDF(0, deviation, (i + 0.5) / Count), 1, i))]);
        var shape = name == "Squared" ? LossShape.Quadratic : LossShape.Cornered;
        var step = new NoiseStep(Objective.Plain(Losses.Named(name)!) with { Shape = shape }, Stride.First, IsSettled: false);
        for (var count = 0; count < 30; count++)
        {
            step = NoiseLearning.Step(step.Objective, NoiseSums.OfConstant(labels, step.Objective), step.Stride);
        }

        Assert.True(step.IsSettled);
        Close.Relative(ratio * deviation, step.Objective.Noise, 0.01);
        Close.Relative(name == "Squared" ? 2 * deviation * deviation : 0.867 * ratio * deviation, step.Objective.Temperature, 0.02);
    }

    [Fact]
    public void RowsThatLeaveNoFreedomLeaveTheNoiseAlone()
    {
        var objective = (Objective.Plain(Losses.Squared) with { Shape = LossShape.Quadratic }).WithNoise(3, 18);
        var exactFit = new NoiseSums(Weight: 2, SquaredSlopes: 1e-9, Curvatures: 2 / 9.0, Freedom: 0.1);
        Assert.Equal(3, NoiseLearning.Step(objective, exactFit, Stride.First).Objective.Noise, 1e-9);
    }
}
