namespace Microsoft.ML.Pfso;

/// <summary>
/// The slope and curvature of one row's loss at its prediction. They are differences over a window near the size of the
/// noise, so that a kink counts in proportion to the rows that lie near it.
/// </summary>
internal readonly record struct CurveLossShape(double Slope, double Curvature)
{
    private const int FewestRowsInGroup = 10;
    private const int MostGroups = 8;

    public static CurveLossShape[] Of(CurveProblem problem, double[] predictions)
    {
        var count = predictions.Length;
        var groups = Math.Clamp(count / FewestRowsInGroup, 1, MostGroups);
        var shapes = new CurveLossShape[count];

        // Noise often grows with the level of the curve, so rows of similar prediction share a window.
        int[] order = [.. Enumerable.Range(0, count).OrderBy(row => predictions[row])];
        for (var group = 0L; group < groups; group++)
        {
            var rows = order[(int)(group * count / groups)..(int)((group + 1) * count / groups)];
            MeasureGroup(problem, rows, predictions, shapes);
        }

        return shapes;
    }

    private static void MeasureGroup(CurveProblem problem, int[] rows, double[] predictions, CurveLossShape[] shapes)
    {
        var share = (long)problem.Bounds.FreeCount * rows.Length / predictions.Length;
        var noise = CurveNoise.Of(Array.ConvertAll(rows, Residual), Array.ConvertAll(rows, row => predictions[row]), (int)share);
        var window = 2 * Math.Pow(predictions.Length, -0.25) * noise;
        Array.ForEach(rows, row => shapes[row] = Measure(problem, row, predictions[row], window));

        // A kink pulls the curve exactly through a few rows. They would overstate the curvature, so they take their group's average.
        var pinned = Array.FindAll(rows, row => Math.Abs(Residual(row)) < 1e-4 * noise);
        var others = rows.Except(pinned).Select(row => shapes[row]).ToArray();
        if (Array.Exists(others, shape => shape.Curvature > 0))
        {
            var average = new CurveLossShape(Math.Sqrt(others.Average(shape => shape.Slope * shape.Slope)), others.Average(shape => shape.Curvature));
            Array.ForEach(pinned, row => shapes[row] = average);
        }

        double Residual(int row) => problem.Label(row) - predictions[row];
    }

    private static CurveLossShape Measure(CurveProblem problem, int row, double prediction, double window)
    {
        // A loss soars near the edge of its domain, as a logarithm does near 0, so keep well away from it.
        for (var halving = 0; halving < 60 && !double.IsFinite(Loss(3 * window) + Loss(-3 * window)); halving++)
        {
            window /= 2;
        }

        var step = window / 8;
        var slope = (Loss(step) - Loss(-step)) / (2 * step);
        var curvature = (Loss(window) - (2 * Loss(0)) + Loss(-window)) / (window * window);
        return double.IsFinite(slope + curvature) ? new(slope, curvature) : default;

        double Loss(double shift) => problem.LossAt(row, prediction + shift);
    }
}
