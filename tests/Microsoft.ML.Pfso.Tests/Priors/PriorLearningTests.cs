namespace Microsoft.ML.Pfso.Tests;

/// <summary>Weights that are each measured once, with noise of variance 1 / precision.</summary>
public class PriorLearningTests
{
    private const int Width = 300;

    [Theory]
    [InlineData(0.05, 2000)]
    [InlineData(2, 1)]
    public void AGroupGetsTheVarianceWithTheMostEvidence(double size, double precision)
    {
        var measured = Measure(size, precision);
        var first = Prior.For(new double[Width + 1], Width, width: null, PrecisionForm.Dense).WithGroups([new PriorGroup(0, Width, 0)], [size]);

        // The measurements have the prior's variance plus the noise's.
        var expected = measured.Take(Width).Average(value => value * value) - (1 / precision);
        Close.Relative(expected, Learn(first, measured, precision).Variance(0), 0.03);
    }

    [Fact]
    public void OneLargeWeightAmongSmallOnesIsHardlyShrunk()
    {
        const double Precision = 100;
        var measured = Measure(0.02, Precision);
        measured[0] = 3;
        var prior = Learn(Prior.For(new double[Width + 1], Width, width: null, PrecisionForm.Dense), measured, Precision);
        double Kept(int j) => 1 - (1 / (1 + (Precision * prior.Variance(j))));

        // With the true variances, these shares would be 0.999 and 0.04.
        Assert.InRange(Kept(0), 0.99, 1);
        Close.AtMost(0.25, Enumerable.Range(1, Width - 1).Average(Kept));
    }

    private static double[] Measure(double size, double precision) =>
        Simulated.Weights(Width, seed: 1, Math.Sqrt((size * size) + (1 / precision)));

    private static Prior Learn(Prior first, double[] measured, double precision)
    {
        var rows = new DiagonalPrecision([.. measured.Select(_ => precision)]).Around(measured).ToFactor();
        var step = new PriorStep(first, Stride.First, IsSettled: false);
        for (var count = 0; count < 60; count++)
        {
            step = PriorLearning.Step(step.Prior, step.Prior.ToGaussian().Times(rows), step.Stride, moderator: null);
        }

        Assert.True(step.IsSettled);
        return step.Prior;
    }
}
