namespace Microsoft.ML.Pfso;

/// <summary>Takes a point to the bottom of its basin, and says whether it got there.</summary>
internal static class CurvePolish
{
    private const int MostRounds = 6;
    private const int DescentSteps = 500;
    private const double NoGain = 1e-7;

    // A loss with no lower limit stops falling only where it overflows.
    private const double Bottomless = -1e300;

    public static (CurvePoint Point, bool Converged) Run(CurveProblem problem, CurvePoint point, Random random)
    {
        for (var round = 0; round < MostRounds && point.Cost > Bottomless; round++)
        {
            var descent = CurveDescent.Run(problem, point, DescentSteps);
            var slopesSuffice = problem.IsLeastSquares && descent.IsStationary;
            if (problem.Bounds.FreeCount == 0 || slopesSuffice || problem.IsPerfect(descent.Point))
            {
                return (descent.Point, true);
            }

            // Slopes can stall at a kink, a step or the edge of a NaN region, so a fresh cloud must fail to do better.
            var (found, settled) = CurveContraction.Run(problem, descent.Point, random);
            var tolerance = problem.Tolerance(point, NoGain);
            var before = point.Cost;
            point = found.Cost < descent.Point.Cost ? found : descent.Point;
            if (settled && before - point.Cost <= tolerance)
            {
                return (point, true);
            }
        }

        return (point, false);
    }

    /// <summary>
    /// Whether the model has lost a direction that it had at the start, with no bound to explain it. The cost then
    /// levels off only because parameters have run off towards infinity or two terms have merged.
    /// </summary>
    public static bool HasDegenerated(CurveProblem problem, double[] start, CurvePoint end, int rankAtEnd) =>
        !problem.Bounds.Touches(end.Parameters)
        && !problem.IsPerfect(end)
        && rankAtEnd < CurveDirections.At(problem, start).Rank;
}
