namespace Microsoft.ML.Pfso;

/// <summary>Finds the shape of a loss from its values alone.</summary>
internal static class LossShapes
{
    private const double Step = 0.125;
    private const int StepsEachWay = 48;

    // Shares of the largest curvature. The margins allow for a loss that is computed in single precision.
    private const double MostConvexDip = 0.05;
    private const double MostSmoothChange = 0.2;
    private const double MostQuadraticChange = 2e-3;

    // In nats.
    private const double MostLogitGap = 1e-3;

    private const double LeastBalance = 0.01;

    public static bool IsConvex(this LossShape shape) => shape >= LossShape.Cornered;

    /// <summary>Judges a loss by its differences on a grid of scaled scores, for each of the given rows.</summary>
    public static LossShape Probe(Objective objective, IEnumerable<(float Label, long Row)> rows)
    {
        var scores = Enumerable.Range(-StepsEachWay, (2 * StepsEachWay) + 1).Select(k => k * Step).ToArray();
        var convex = true;
        var smooth = true;
        var quadratic = true;
        var logit = objective.Likelihood == Likelihood.Binary;
        foreach (var (label, row) in rows)
        {
            var costs = Array.ConvertAll(scores, score => objective.Cost(score, label, row));
            var curvatures = Differences(Differences(costs));
            var largestCurvature = Largest(curvatures);
            var largestChange = Largest(Differences(curvatures));

            convex &= !curvatures.Any(
                curvature => double.IsFinite(curvature) && curvature < -MostConvexDip * largestCurvature);
            smooth &= largestChange < MostSmoothChange * largestCurvature && costs.All(double.IsFinite);
            quadratic &= largestChange < MostQuadraticChange * largestCurvature;
            logit &= IsLogistic(scores, costs, label);
        }

        return (convex, smooth) switch
        {
            (true, true) when logit => LossShape.Logit,
            (true, true) when quadratic => LossShape.Quadratic,
            (true, true) => LossShape.Smooth,
            (true, false) => LossShape.Cornered,
            (false, true) => LossShape.Wavy,
            (false, false) => LossShape.Rough,
        };
    }

    /// <summary>
    /// The geometric mean of the loss's slopes far to each side, over their arithmetic mean: 2√(q(1 - q)) for quantile
    /// q. Few rows lie beyond such a corner, so smoothing must be narrower by this much, or it would reach past them
    /// all.
    /// </summary>
    public static double Balance(Objective objective, (float Label, long Row) row)
    {
        var left = FarSlope(objective, row, side: -1);
        var right = FarSlope(objective, row, side: 1);
        var risesBothWays = left > 0 && right > 0 && double.IsFinite(left * right);
        if (!risesBothWays)
        {
            return 1;
        }

        return Math.Clamp(2 * Math.Sqrt(left * right) / (left + right), LeastBalance, 1);
    }

    private static double FarSlope(Objective objective, (float Label, long Row) row, int side)
    {
        const double Far = Step * StepsEachWay;
        var outer = objective.Cost(side * Far, row.Label, row.Row);
        var inner = objective.Cost(side * (Far - 1), row.Label, row.Row);
        return outer - inner;
    }

    /// <summary>Whether the costs are those of the logistic loss, plus a constant.</summary>
    private static bool IsLogistic(double[] scores, double[] costs, float label)
    {
        var constant = costs[StepsEachWay] - Math.Log(2);
        var gaps = scores.Zip(costs, (score, cost) => cost - constant - FastMath.Softplus(-label * score));
        return gaps.All(gap => Math.Abs(gap) < MostLogitGap);
    }

    private static double[] Differences(double[] values) =>
        [.. values.Skip(1).Zip(values, (next, value) => next - value)];

    private static double Largest(double[] values) =>
        values.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
}
