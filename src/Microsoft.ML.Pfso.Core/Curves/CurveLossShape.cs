namespace Microsoft.ML.Pfso;

/// <summary>
/// The slope and curvature of one row's loss at its prediction. They are differences over a window near the size of
/// the noise, so that a kink counts in proportion to the rows that lie near it.
/// </summary>
internal readonly record struct CurveLossShape(double Slope, double Curvature)
{
    private const int FewestRowsInGroup = 10;
    private const int MostGroups = 8;

    // The window is this many standard deviations of the noise, times the number of rows to this power.
    private const double WindowScale = 2;
    private const double WindowPower = -0.25;

    // The slope is taken over a step this many times shorter than the window.
    private const double StepsPerWindow = 8;

    // The curve passes through a row whose residual is below this share of the noise.
    private const double PinnedResidual = 1e-4;

    // The window is halved until the loss is finite this many windows away.
    private const double Clearance = 3;
    private const int MostHalvings = 60;

    public static CurveLossShape[] Of(CurveProblem problem, double[] predictions)
    {
        var count = predictions.Length;
        var groups = Math.Clamp(count / FewestRowsInGroup, 1, MostGroups);
        var shapes = new CurveLossShape[count];

        // Noise often grows with the level of the curve, so rows of similar prediction share a window.
        int[] order = [.. Enumerable.Range(0, count).OrderBy(row => predictions[row])];
        for (var group = 0L; group < groups; group++)
        {
            var start = (int)(group * count / groups);
            var end = (int)((group + 1) * count / groups);
            MeasureGroup(problem, order[start..end], predictions, shapes);
        }

        return shapes;
    }

    private static void MeasureGroup(CurveProblem problem, int[] rows, double[] predictions, CurveLossShape[] shapes)
    {
        var parameterShare = (long)problem.Bounds.FreeCount * rows.Length / predictions.Length;
        var residuals = Array.ConvertAll(rows, Residual);
        var levels = Array.ConvertAll(rows, row => predictions[row]);
        var noise = CurveNoise.Of(residuals, levels, (int)parameterShare);
        var window = WindowScale * Math.Pow(predictions.Length, WindowPower) * noise;
        foreach (var row in rows)
        {
            shapes[row] = Measure(problem, row, predictions[row], window);
        }

        // A kink pulls the curve exactly through a few rows. They would overstate the curvature, so they take their
        // group's average.
        var pinned = Array.FindAll(rows, row => Math.Abs(Residual(row)) < PinnedResidual * noise);
        var others = rows.Except(pinned).Select(row => shapes[row]).ToArray();
        if (Array.Exists(others, shape => shape.Curvature > 0))
        {
            var slope = Math.Sqrt(others.Average(shape => shape.Slope * shape.Slope));
            var curvature = others.Average(shape => shape.Curvature);
            foreach (var row in pinned)
            {
                shapes[row] = new CurveLossShape(slope, curvature);
            }
        }

        double Residual(int row) => problem.Label(row) - predictions[row];
    }

    private static CurveLossShape Measure(CurveProblem problem, int row, double prediction, double window)
    {
        // A loss soars near the edge of its domain, as a logarithm does near 0, so keep well away from it.
        for (var halving = 0; halving < MostHalvings && !IsFiniteAt(Clearance * window); halving++)
        {
            window /= 2;
        }

        var step = window / StepsPerWindow;
        var slope = (Loss(step) - Loss(-step)) / (2 * step);
        var curvature = (Loss(window) - (2 * Loss(0)) + Loss(-window)) / (window * window);
        return double.IsFinite(slope + curvature) ? new(slope, curvature) : default;

        double Loss(double shift) => problem.LossAt(row, prediction + shift);

        bool IsFiniteAt(double distance) => double.IsFinite(Loss(distance) + Loss(-distance));
    }
}
