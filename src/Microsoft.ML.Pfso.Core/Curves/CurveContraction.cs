using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>Shrinks a small cloud onto a nearby minimum by difference moves that never go uphill. It uses no slope of the loss.</summary>
internal static class CurveContraction
{
    private const double SameCost = 1e-10;

    /// <summary>The best particle, and whether the cloud went from differing costs to a single one.</summary>
    public static (CurvePoint Point, bool Settled) Run(CurveProblem problem, CurvePoint centre, Random random)
    {
        var dimension = problem.Bounds.FreeCount;
        var tolerance = problem.Tolerance(centre, SameCost);
        var cloud = Scatter(problem, centre, 24 + (8 * dimension), random);
        if (cloud.All(particle => Math.Abs(particle.Cost - centre.Cost) <= tolerance))
        {
            return (centre, false);
        }

        for (var generation = 0; generation < 200 + (100 * dimension); generation++)
        {
            cloud = [.. cloud.OrderBy(particle => particle.Cost)];
            if (cloud[cloud.Length / 2].Cost - cloud[0].Cost <= tolerance)
            {
                return (cloud[0], true);
            }

            MoveDownhill(problem, cloud, random);
        }

        return (cloud.MinBy(particle => particle.Cost), false);
    }

    /// <summary>Spreads particles so that each direction moves the curve by about the size of the noise.</summary>
    private static CurvePoint[] Scatter(CurveProblem problem, CurvePoint centre, int count, Random random)
    {
        var from = centre.Parameters;
        var directions = CurveDirections.At(problem, from);
        var noise = CurveNoise.Of(problem, from);
        return [.. Enumerable.Range(0, count).Select(_ => Draw())];

        CurvePoint Draw()
        {
            double[] steps = [.. directions.Strengths.Take(directions.Rank).Select(strength => Normal.Sample(random, 0, 3 * noise / strength))];
            double[] offsets = [.. from.Select((value, j) => directions.Movement(j, steps) + (directions.Determines(j) ? 0 : Blind(value)))];
            var particle = centre with { Cost = double.PositiveInfinity };
            for (var share = 1.0; share > 1e-3 && !particle.IsDefined; share /= -2)
            {
                particle = problem.At(problem.Bounds.Nearest(j => from[j] + (share * offsets[j])));
            }

            return particle;
        }

        double Blind(double value) => Normal.Sample(random, 0, 0.1 * (value == 0 ? 1 : Math.Abs(value)));
    }

    private static void MoveDownhill(CurveProblem problem, CurvePoint[] sorted, Random random)
    {
        for (var i = 0; i < sorted.Length; i++)
        {
            var (from, leader) = (sorted[i].Parameters, Among(sorted.Length / 4));
            var (first, second) = (Among(sorted.Length), Among(sorted.Length));
            var length = 0.5 + (0.5 * random.NextDouble());
            var trial = problem.At(problem.Bounds.Nearest(j => from[j] + (length * (leader[j] - from[j] + (first[j] - second[j])))));
            if (trial.IsDefined && trial.Cost <= sorted[i].Cost)
            {
                sorted[i] = trial;
            }
        }

        double[] Among(int best) => sorted[random.Next(best)].Parameters;
    }
}
