using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso.Tests;

public class SparseLearningTests
{
    private const int Width = 400;
    private const double Precision = 100;

    // Each weight is measured alone, with an error of 0.1. One in twenty is ±1, and the rest are 0.
    private static readonly double[] Truth = [.. Enumerable.Range(0, Width + 1).Select(j => j % 20 == 1 ? (j % 40 == 1 ? 1.0 : -1) : 0)];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void WithIndependentWeightsItReachesTheExactSpikeAndSlabMeans(bool isFull)
    {
        var random = new Random(1);
        double[] measured = [.. Truth.Select(weight => Normal.Sample(random, weight, 1 / Math.Sqrt(Precision)))];
        var rows = new Factor(new DiagonalPrecision([.. measured.Select(_ => Precision)]), [.. measured.Select(value => Precision * value)]);
        var step = new PriorStep(Prior.For(new double[Width + 1], Width, width: null, isFull ? PrecisionForm.Dense : PrecisionForm.Diagonal).As(PriorKind.Sparse), Stride.First, IsSettled: false);
        Gaussian Posterior() => step.Prior.ToGaussian().Times(rows);
        for (var count = 0; count < 30; count++)
        {
            step = PriorLearning.Step(step.Prior, Posterior(), step.Stride, moderator: null);
        }

        // The slab has the variance of the real weights, and their share.
        static double Exact(double value)
        {
            var (slab, spike) = (0.05 * Normal.PDF(0, Math.Sqrt(1 + (1 / Precision)), value), 0.95 * Normal.PDF(0, Math.Sqrt(1 / Precision), value));
            return slab / (slab + spike) * value / (1 + (1 / Precision));
        }

        Assert.True(step.IsSettled);
        Close.Within(measured[..Width].Select(Exact), Posterior().Mean[..Width], 0.04);
    }
}
