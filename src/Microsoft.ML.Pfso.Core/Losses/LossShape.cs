namespace Microsoft.ML.Pfso;

/// <summary>
/// What kind of curve a loss is, from the hardest to the easiest. It is found by probing, so a user's loss is treated
/// exactly as a built-in one of the same shape.
/// </summary>
internal enum LossShape
{
    /// <summary>Not convex, with corners or jumps.</summary>
    Rough,

    /// <summary>Smooth but not convex.</summary>
    Wavy,

    /// <summary>Convex with corners.</summary>
    Cornered,

    /// <summary>Convex and smooth.</summary>
    Smooth,

    /// <summary>The logistic loss, whose score is a log of odds.</summary>
    Logit,

    Quadratic,
}

internal static class LossShapes
{
    private const double Step = 0.125;
    private const int StepsEachWay = 48;

    public static bool IsConvex(this LossShape shape) => shape >= LossShape.Cornered;

    /// <summary>Judges a loss by its differences on a grid of scaled scores, for each of the given rows.</summary>
    public static LossShape Probe(Objective objective, IEnumerable<(float Label, long Row)> rows)
    {
        var (convex, smooth, quadratic, logit) = (true, true, true, objective.IsBinary);
        foreach (var (label, row) in rows)
        {
            var scores = Enumerable.Range(-StepsEachWay, (2 * StepsEachWay) + 1).Select(k => k * Step).ToArray();
            var costs = Array.ConvertAll(scores, score => objective.Cost(score, label, row));
            var bends = Differences(Differences(costs));
            var largestBend = Largest(bends);
            var largestChange = Largest(Differences(bends));

            // The margins allow for a loss that is computed in single precision.
            convex &= !bends.Any(bend => double.IsFinite(bend) && bend < -0.05 * largestBend);
            smooth &= largestChange < 0.2 * largestBend && costs.All(double.IsFinite);
            quadratic &= largestChange < 2e-3 * largestBend;
            var atZero = costs[StepsEachWay] - Math.Log(2);
            logit &= scores.Zip(costs).All(point => Math.Abs(point.Second - atZero - FastMath.Softplus(-label * point.First)) < 1e-3);
        }

        return (convex, smooth) switch
        {
            (true, true) => logit ? LossShape.Logit : quadratic ? LossShape.Quadratic : LossShape.Smooth,
            (true, false) => LossShape.Cornered,
            (false, true) => LossShape.Wavy,
            (false, false) => LossShape.Rough,
        };
    }

    /// <summary>
    /// The geometric mean of the loss's slopes far to each side, over their arithmetic mean: 2√(q(1 - q)) for quantile q.
    /// Few rows lie beyond such a corner, so smoothing must be narrower by this much, or it would reach past them all.
    /// </summary>
    public static double Balance(Objective objective, (float Label, long Row) row)
    {
        const double Far = Step * StepsEachWay;
        double Slope(int side) => objective.Cost(side * Far, row.Label, row.Row) - objective.Cost(side * (Far - 1), row.Label, row.Row);
        var (left, right) = (Slope(-1), Slope(1));
        return left > 0 && right > 0 && double.IsFinite(left * right) ? Math.Clamp(2 * Math.Sqrt(left * right) / (left + right), 0.01, 1) : 1;
    }

    private static double[] Differences(double[] values) => [.. values.Skip(1).Zip(values, (next, value) => next - value)];

    private static double Largest(double[] values) => values.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
}
