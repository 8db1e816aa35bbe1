namespace Microsoft.ML.Pfso.Tests;

public class ParticleCloudTests
{
    private const int Count = 1000;

    // Far from zero, narrow, and correlated to within 5e-11 of 1: positions in floats would all be one point.
    private static readonly double[] Mean = [1e4, -1e4];
    private static readonly double[] Factor = [1e-4, 0, 1e-4, 1e-9];

    [Fact]
    public void AMatchedMoveKeepsTheMomentsOfAnIllConditionedCloud()
    {
        var cloud = Cloud(new double[2]);
        new KernelSmoothingMove(0.5, matchesMoments: true).Apply(cloud, new FastRandom(2));

        var positions = Positions(cloud);
        Assert.Equal(0, positions.Average(theta => theta[0]), 1e-9);
        Close.Relative(1e-8, positions.Average(theta => theta[0] * theta[0]), 1e-4);
        Close.Relative(1e-18, positions.Average(theta => Math.Pow(theta[1] - theta[0], 2)), 1e-4);
    }

    [Fact]
    public void ResamplingInPlaceLeavesEachParentsCopiesWithItsCost()
    {
        var cloud = Cloud(Mean);
        var before = Positions(cloud);
        var random = new Random(1);
        var parents = Enumerable.Range(0, Count).Select(_ => random.Next(Count)).ToArray();
        for (var i = 0; i < Count; i++)
        {
            cloud.Weights.Costs[i] = i;
        }

        cloud.CopyParents(parents);

        var origins = cloud.Weights.Costs.Take(Count).Select(cost => (int)cost).ToArray();
        Assert.Equal(parents.Order(), origins.Order());
        Assert.Equal(origins.Select(origin => before[origin]), Positions(cloud));
    }

    [Fact]
    public void ACloudWithOneSurvivorCollapsesOntoIt()
    {
        const int Survivor = 700;
        var cloud = Cloud(Mean);
        var expected = Positions(cloud)[Survivor];
        var weights = new double[cloud.Particles.Length];
        weights[Survivor] = 1;

        cloud.Summarise(weights, keptCovariance: 0);
        cloud.CopyParents([.. Enumerable.Repeat(Survivor, Count)]);
        new KernelSmoothingMove(0.5, matchesMoments: true).Apply(cloud, new FastRandom(2));

        Assert.All(cloud.Summary.Covariance(), entry => Assert.Equal(0, entry));
        Assert.All(Positions(cloud), theta => Close.Within(expected, theta, 1e-11));
    }

    [Fact]
    public void AProposalMaySpreadACollapsedCloud()
    {
        var cloud = Cloud(Mean);
        var weights = new double[cloud.Particles.Length];
        weights[0] = 1;
        cloud.Summarise(weights, keptCovariance: 0);
        Proposal proposal = (particle, _, _, _) =>
        {
            particle.Fill(3);
            return 0;
        };

        new ProposalMove(proposal, 2, Count, new Random(1)).Apply(cloud, new FastRandom(2));

        Assert.All(Positions(cloud), theta => Close.Within([3, 3], theta, 1e-3));
    }

    private static ParticleCloud Cloud(double[] mean)
    {
        var prior = DenseGaussian.FromCovariance(mean, [1, 0, 0, 1]);
        var cloud = new ParticleCloud(prior, Count, new FastRandom(1), Workers.Single);
        cloud.Summary.Stretch(Factor);
        cloud.AdoptSummaryAsFrame();
        return cloud;
    }

    private static double[][] Positions(ParticleCloud cloud)
    {
        var positions = new ParticlePositions(cloud.Size, cloud.Count);
        positions.Locate(cloud.Particles, cloud.Frame);
        return [.. Enumerable.Range(0, cloud.Count).Select(i => positions[i].ToArray())];
    }
}
