namespace Microsoft.ML.Pfso;

/// <summary>
/// The units of a score that is not in the label's units, such as the log of a Poisson mean. The labels' own spread
/// says nothing of them, so they are found from the loss: the centre is the best constant score, and the scale is the
/// noise about it, or the distance over which the loss is still like a parabola if that is shorter.
/// </summary>
internal static class LinkUnits
{
    // Twice the distance makes a parabola rise four times as much. An exponential passes this at 0.65.
    private const double MostGrowth = 4.5;
    private const double Retreat = 1.25;
    private const int MostSteps = 60;

    // The scale starts as a share of the centre's size, and has been found when a step barely changes it.
    private const double FirstShareOfSize = 1.0 / 64;
    private const double Tolerance = 0.01;

    // What one step may multiply the scale by.
    private const double LeastStep = 0.25;
    private const double LargestStep = 2;

    public static Objective Find(Loss loss, LabelSummary labels)
    {
        var unscaled = Objective.Plain(loss) with { HasLink = true };
        var constant = new ConstantModel(unscaled, labels);
        var centre = constant.BestScore();
        if (constant.CostAt(centre) == double.MaxValue && constant.HopelessRow() is { } row)
        {
            throw Objective.NotANumber(unscaled.Subject, row);
        }

        var size = Math.Max(Math.Abs(centre), 1);
        var objective = unscaled with { Centre = centre, Scale = FirstShareOfSize * size };

        // Labels that are all alike have no noise to measure.
        var isConstant = labels.Points.Length == 1;
        var longest = isConstant ? size : double.MaxValue;
        for (var step = 0; step < MostSteps; step++)
        {
            var growth = isConstant ? LargestStep : Growth(NoiseSums.OfConstant(labels, objective));
            if (CurvesTooFast(new ConstantModel(objective, labels)))
            {
                longest = objective.Scale / Retreat;
            }

            var scale = Math.Min(growth * objective.Scale, longest);
            if (Math.Abs(Math.Log(scale / objective.Scale)) < Tolerance)
            {
                break;
            }

            objective = objective with { Scale = scale };
        }

        return objective;
    }

    /// <summary>A bounded step of the scale towards the noise.</summary>
    private static double Growth(NoiseSums sums) =>
        sums.MeanCurvature > 0 ? Math.Clamp(sums.MeanSlope / sums.MeanCurvature, LeastStep, LargestStep) : LargestStep;

    private static bool CurvesTooFast(ConstantModel constant)
    {
        const double Short = 1.0 / 64;
        var atCentre = constant.CostAt(0);
        var slope = (constant.CostAt(Short) - constant.CostAt(-Short)) / (2 * Short);
        double Rise(double score) => constant.CostAt(score) - atCentre - (slope * score);
        bool IsSteep(double side) => Rise(side / 2) > 0 && Rise(side) > MostGrowth * Rise(side / 2);
        return Math.Max(constant.CostAt(-1), constant.CostAt(1)) == double.MaxValue || IsSteep(-1) || IsSteep(1);
    }
}
