using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Shrinks a small cloud onto a nearby minimum by difference moves that never go uphill. It uses no slope of the loss.
/// </summary>
internal static class CurveContraction
{
    private const double SameCost = 1e-10;

    // The cloud, and the time that it is given, grow with the number of free parameters.
    private const int BaseParticles = 24;
    private const int ParticlesPerParameter = 8;
    private const int BaseGenerations = 200;
    private const int GenerationsPerParameter = 100;

    // How far the scatter moves the curve along each direction, in standard deviations of the noise.
    private const double NoiseSpread = 3;

    // The scatter of a parameter that the data do not determine, as a share of its size.
    private const double BlindSpread = 0.1;

    // A move heads for one of the best quarter of the particles, and its length is uniform from a half to 1.
    private const int ParticlesPerLeader = 4;
    private const double ShortestMove = 0.5;

    /// <summary>
    /// The best particle, and whether the cloud went from differing costs to a single one, or never beat the centre.
    /// </summary>
    public static (CurvePoint Point, bool Settled) Run(CurveProblem problem, CurvePoint centre, Random random)
    {
        var dimension = problem.Bounds.FreeCount;
        var tolerance = problem.Tolerance(centre, SameCost);
        var cloud = Scatter(problem, centre, BaseParticles + (ParticlesPerParameter * dimension), random);
        if (cloud.All(particle => Math.Abs(particle.Cost - centre.Cost) <= tolerance))
        {
            return (centre, false);
        }

        var generations = BaseGenerations + (GenerationsPerParameter * dimension);
        for (var generation = 0; generation < generations; generation++)
        {
            cloud = [.. cloud.OrderBy(particle => particle.Cost)];
            if (cloud[cloud.Length / 2].Cost - cloud[0].Cost <= tolerance)
            {
                return (cloud[0], true);
            }

            MoveDownhill(problem, cloud, random);
        }

        var best = cloud.MinBy(particle => particle.Cost);
        return (best, best.Cost >= centre.Cost - tolerance);
    }

    /// <summary>Spreads particles so that each direction moves the curve by about the size of the noise.</summary>
    private static CurvePoint[] Scatter(CurveProblem problem, CurvePoint centre, int count, Random random)
    {
        var directions = CurveDirections.At(problem, centre.Parameters);
        var noise = CurveNoise.Of(problem, centre.Parameters);
        var cloud = new CurvePoint[count];
        for (var i = 0; i < count; i++)
        {
            var offsets = DrawOffsets(centre.Parameters, directions, noise, random);
            cloud[i] = Place(problem, centre.Parameters, offsets);
        }

        return cloud;
    }

    private static double[] DrawOffsets(double[] from, CurveDirections directions, double noise, Random random)
    {
        var steps = new double[directions.Rank];
        for (var k = 0; k < steps.Length; k++)
        {
            steps[k] = Normal.Sample(random, 0, NoiseSpread * noise / directions.Strengths[k]);
        }

        var offsets = new double[from.Length];
        for (var j = 0; j < offsets.Length; j++)
        {
            var size = from[j] == 0 ? 1 : Math.Abs(from[j]);
            var blind = directions.Determines(j) ? 0 : Normal.Sample(random, 0, BlindSpread * size);
            offsets[j] = directions.Movement(j, steps) + blind;
        }

        return offsets;
    }

    /// <summary>The point at these offsets, or the nearest to it within the bounds. It may be undefined.</summary>
    private static CurvePoint Place(CurveProblem problem, double[] from, double[] offsets) =>
        problem.At(problem.Bounds.Nearest(j => from[j] + offsets[j]));

    private static void MoveDownhill(CurveProblem problem, CurvePoint[] sorted, Random random)
    {
        for (var i = 0; i < sorted.Length; i++)
        {
            var from = sorted[i].Parameters;
            var leader = Among(sorted.Length / ParticlesPerLeader);
            var first = Among(sorted.Length);
            var second = Among(sorted.Length);
            var length = ShortestMove + ((1 - ShortestMove) * random.NextDouble());
            var to = problem.Bounds.Nearest(j => from[j] + (length * (leader[j] - from[j] + (first[j] - second[j]))));
            var trial = problem.At(to);
            if (trial.IsDefined && trial.Cost <= sorted[i].Cost)
            {
                sorted[i] = trial;
            }
        }

        double[] Among(int best) => sorted[random.Next(best)].Parameters;
    }
}
