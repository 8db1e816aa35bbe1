namespace Microsoft.ML.Pfso.Tests;

public class UnitChangeTests
{
    private static readonly Units Old = new(new Scaling([3, -40], [2, 10]), Centre: 5, Scale: 4);
    private static readonly Units New = new(new Scaling([-1, 0], [0.5f, 64]), Centre: -2, Scale: 0.25);
    private static readonly double[] Weights = [0.7, -1.2, 0.4];

    [Theory]
    [InlineData(0, 0)]
    [InlineData(7, 0)]
    [InlineData(-2, 90)]
    public void EveryRowKeepsItsScore(float first, float second) =>
        Assert.Equal(Score(Old, Weights, first, second), Score(New, new UnitChange(Old, New).OfWeights(Weights), first, second), 1e-5);

    [Fact]
    public void EachOfSeveralScoresIsKept()
    {
        var (from, to) = (Old with { Centre = 0, Scale = 1 }, New with { Centre = 0, Scale = 1 });
        double[] weights = [0.7, 2, -1.2, 0.1, 0.4, -3];
        var moved = new UnitChange(from, to, scores: 2).OfWeights(weights);
        Assert.All([0, 1], k => Assert.Equal(
            Score(from, [weights[k], weights[2 + k], weights[4 + k]], 7, 9), Score(to, [moved[k], moved[2 + k], moved[4 + k]], 7, 9), 1e-5));
    }

    [Fact]
    public void AGaussianAndAFactorGiveEveryModelTheSameCost()
    {
        var change = new UnitChange(Old, New);
        var gaussian = new DenseGaussian([1, 2, 3], [4, 1, -1, 1, 3, 0.5, -1, 0.5, 2]);
        var factor = change.Of(gaussian.ToFactor(), around: [9, -9, 9]);
        Close.Relative(gaussian.Cost(Weights), change.Of(gaussian).Cost(change.OfWeights(Weights)), 1e-6);
        Close.Relative(gaussian.Cost(Weights), factor.Rise(change.OfWeights(gaussian.Mean), change.OfWeights(Weights)), 1e-6);
    }

    private static double Score(Units units, double[] weights, float first, float second) =>
        units.Centre + (units.Scale * ((weights[0] * units.Scaling.Scale(first, 0)) + (weights[1] * units.Scaling.Scale(second, 1)) + weights[2]));
}
