using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>How each prediction responds to each parameter, by differences that stay within the bounds.</summary>
internal static class CurveJacobian
{
    /// <summary>Rows with a sigma over this many times below the median would hide what the others show.</summary>
    public const double ClearSpread = 1e3;

    private const int MostResizes = 10;

    // As a share of the parameter.
    private const double FirstStep = 4e-6;

    // Between these two limits, rounding and curvature each spoil a column by about one part in 10⁹ or less.
    private const double FaintestChange = 1e-7;
    private const double GreatestCurvature = 3e-5;

    // A curvature about as large as the change is a jump or rounding noise, and neither has a slope.
    private const double JumpCurvature = 0.9;

    // What a step is multiplied or divided by. One with no effect at all grows faster, and to at least the least step.
    private const double Widening = 30;
    private const double BlindWidening = 1e3;
    private const double LeastBlindStep = 1e-12;
    private const double Narrowing = 10;

    // Widening stops at this curvature, unless the whole effect is so small a share of a faint one that it is only
    // rounding.
    private const double GreatestWidenedCurvature = 0.01;
    private const double RoundingShare = 1e-5;

    /// <summary>
    /// One finite column for each parameter. It is zero where the parameter is fixed or has no measurable effect.
    /// </summary>
    public static double[][] Of(CurveProblem problem, double[] parameters, double[] predictions)
    {
        var eased = problem.Eased(ClearSpread);
        if (eased == problem)
        {
            return Columns(problem, parameters, predictions);
        }

        var columns = Columns(eased, parameters, eased.Predict(parameters));
        for (var row = 0; row < problem.RowCount; row++)
        {
            var share = eased.Weight(row) > 0 ? problem.Weight(row) / eased.Weight(row) : 0;
            foreach (var column in columns)
            {
                column[row] *= share;
            }
        }

        return columns;
    }

    private static double[][] Columns(CurveProblem problem, double[] parameters, double[] predictions)
    {
        var columns = new double[parameters.Length][];
        for (var j = 0; j < columns.Length; j++)
        {
            columns[j] = Column(problem, parameters, predictions, j);
        }

        return columns;
    }

    // A parameter's size is only a first guess at a good step: it may be almost 0, or a large offset such as a date.
    private static double[] Column(CurveProblem problem, double[] parameters, double[] predictions, int j)
    {
        var faint = FaintestChange * TensorPrimitives.Norm<double>(predictions);
        var size = parameters[j] == 0 ? 1 : Math.Abs(parameters[j]);
        var first = Over(FirstStep * size);
        var difference = first.Effect <= faint ? Widen(first, faint, Over) : Narrow(first, faint, Over);
        return difference.Curvature < JumpCurvature * difference.Change
            ? difference.Slopes
            : new double[predictions.Length];

        Difference Over(double step) => Measure(problem, parameters, predictions, j, step);
    }

    private static Difference Widen(Difference difference, double faint, Func<double, Difference> over)
    {
        for (var resize = 0; resize < MostResizes && difference.Effect <= faint; resize++)
        {
            var step = difference.Effect == 0
                ? Math.Max(BlindWidening * difference.Step, LeastBlindStep)
                : Widening * difference.Step;
            var wider = over(step);
            var aboveRounding = wider.Effect > RoundingShare * faint;
            if (aboveRounding && wider.Curvature > GreatestWidenedCurvature * wider.Change)
            {
                break;
            }

            difference = wider;
        }

        return difference;
    }

    private static Difference Narrow(Difference difference, double faint, Func<double, Difference> over)
    {
        for (var k = 0; k < MostResizes && difference.Curvature > GreatestCurvature * difference.Change; k++)
        {
            var narrower = over(difference.Step / Narrowing);
            if (narrower.Effect <= faint)
            {
                break;
            }

            difference = narrower;
        }

        return difference;
    }

    private static Difference Measure(
        CurveProblem problem, double[] parameters, double[] predictions, int j, double step)
    {
        var (high, above) = Shift(step);
        var (low, below) = Shift(-step);
        var slopes = new double[predictions.Length];
        TensorPrimitives.Subtract<double>(above, below, slopes);
        var change = TensorPrimitives.Norm<double>(slopes);
        TensorPrimitives.Divide(slopes, high - low, slopes);
        if (!double.IsFinite(TensorPrimitives.Norm<double>(slopes)))
        {
            return new(step, slopes, 0, 0);
        }

        // The gap between the middle predictions and the chord, which is 0 for a one-sided difference.
        var chord = new double[predictions.Length];
        TensorPrimitives.MultiplyAdd<double>(slopes, parameters[j] - low, below, chord);
        return new(step, slopes, change, 2 * TensorPrimitives.Distance<double>(chord, predictions));

        // Where a bound or the edge of the model's domain is in the way, this side stays put.
        (double Value, double[] Predictions) Shift(double by)
        {
            double[] shifted = [.. parameters];
            shifted[j] = problem.Bounds.Clamp(j, parameters[j] + by);
            if (shifted[j] == parameters[j])
            {
                return (parameters[j], predictions);
            }

            var moved = problem.Predict(shifted);
            return Array.TrueForAll(moved, double.IsFinite) ? (shifted[j], moved) : (parameters[j], predictions);
        }
    }

    /// <param name="Step">How far the parameter was moved each way.</param>
    /// <param name="Slopes">The slope of each prediction.</param>
    /// <param name="Change">The length of the predictions' first difference.</param>
    /// <param name="Curvature">The length of their second difference.</param>
    private readonly record struct Difference(double Step, double[] Slopes, double Change, double Curvature)
    {
        public double Effect => Math.Max(Change, Curvature);
    }
}
