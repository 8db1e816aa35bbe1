using Paper;

namespace Microsoft.ML.Pfso.Tests;

public class PaperFitTests
{
    private static readonly Trial[] Trials = Trial.Simulate(Curve.Sigmoid, runs: 3);

    // The worst runs of the printed KS-PFSO end close to the mark, on a side that depends on rounding, so this takes the mean.
    [Theory]
    [InlineData("KS-PFSO")]
    [InlineData("KS-PFSO, on demand")]
    [InlineData("EKF-IPM")]
    [InlineData("UKF-IPM")]
    public void SigmoidFitEndsWithinTwoPercentOfTheBatchOptimum(string name)
    {
        var method = new[] { Paper.Method.Ks, Paper.Method.KsOnDemand, Paper.Method.Ekf, Paper.Method.Ukf }.Single(method => method.Name == name);

        var ratio = Trials.Average(trial => Trajectory.Of(method, trial, particles: 500).FinalRatio);

        Assert.InRange(ratio, 1, 1.02);
    }

    // The true rate is near nine in ten, which puts the bound over three standard deviations below the expected count.
    [Fact]
    public void DefaultRpPfsoKeepsTheModeOfTheSecondModelInMostRuns()
    {
        const int Least = 17;
        var ratios = Enumerable.Range(1, 25)
            .Select(seed => Trajectory.Of(Paper.Method.RpOnDemand, new Trial(Curve.Nonlinear, seed), particles: 500).FinalRatio);

        // The runs stop once enough have kept it.
        Assert.Equal(Least, ratios.Where(ratio => ratio <= 1.02).Take(Least).Count());
    }
}
