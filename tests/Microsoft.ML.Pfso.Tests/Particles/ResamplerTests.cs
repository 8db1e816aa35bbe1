namespace Microsoft.ML.Pfso.Tests;

public class ResamplerTests
{
    [Theory]
    [InlineData(Resampling.Systematic)]
    [InlineData(Resampling.Residual)]
    public void ResamplingKeepsExpectedCounts(Resampling scheme)
    {
        const int Runs = 100_000;
        var (resampler, random, counts) = (new Resampler(scheme, 3), new FastRandom(1), new double[3]);
        for (var run = 0; run < Runs; run++)
        {
            foreach (var parent in resampler.Choose([0.5, 0.3, 0.2], random))
            {
                counts[parent] += 1.0 / Runs;
            }
        }

        Close.Within([1.5, 0.9, 0.6], counts, 0.01);
    }

    [Fact]
    public void ADrawJustUnderOneStaysInRange()
    {
        var parents = new int[10];
        Resampler.Systematic([.. Enumerable.Repeat(0.1, 10)], Math.BitDecrement(1.0), parents);
        Assert.All(parents, parent => Assert.InRange(parent, 0, 9));
        Assert.Equal(9, parents[^1]);
    }

    [Theory]
    [InlineData(Resampling.Systematic)]
    [InlineData(Resampling.Residual)]
    public void ADeadParticleIsNeverCopied(Resampling scheme)
    {
        var (resampler, random) = (new Resampler(scheme, 5), new FastRandom(1));
        for (var run = 0; run < 1000; run++)
        {
            Assert.All(
                resampler.Choose([0, 0.45, 0, 0.54, 0], random).ToArray(),
                parent => Assert.True(parent is 1 or 3));
        }
    }
}
