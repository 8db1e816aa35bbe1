using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>How each prediction responds to each parameter, by differences that stay within the bounds.</summary>
internal static class CurveJacobian
{
    private const int MostResizes = 10;
    private const double FirstStep = 4e-6;

    // Between these two limits, rounding and curvature each spoil a column by about one part in 10⁹ or less.
    private const double FaintestChange = 1e-7;
    private const double GreatestBend = 3e-5;

    /// <summary>One finite column for each parameter. It is zero where the parameter is fixed or has no measurable effect.</summary>
    public static double[][] Of(CurveProblem problem, double[] parameters, double[] predictions) =>
        [.. Enumerable.Range(0, parameters.Length).Select(j => Column(problem, parameters, predictions, j))];

    // A parameter's size is only a first guess at a good step: it may be almost 0, or a large offset such as a date.
    private static double[] Column(CurveProblem problem, double[] parameters, double[] predictions, int j)
    {
        var faint = FaintestChange * TensorPrimitives.Norm<double>(predictions);
        var first = Over(FirstStep * (parameters[j] == 0 ? 1 : Math.Abs(parameters[j])));
        var difference = first.Effect <= faint ? Widen(first, faint, Over) : Narrow(first, faint, Over);

        // A bend as large as the change is a jump or rounding noise, and neither has a slope.
        return difference.Bend < 0.9 * difference.Change ? difference.Slopes : new double[predictions.Length];

        Difference Over(double step) => Measure(problem, parameters, predictions, j, step);
    }

    private static Difference Widen(Difference difference, double faint, Func<double, Difference> over)
    {
        for (var resize = 0; resize < MostResizes && difference.Effect <= faint; resize++)
        {
            var wider = over(difference.Effect == 0 ? Math.Max(1e3 * difference.Step, 1e-12) : 30 * difference.Step);
            var aboveRounding = wider.Effect > 1e-5 * faint;
            if (aboveRounding && wider.Bend > 0.01 * wider.Change)
            {
                break;
            }

            difference = wider;
        }

        return difference;
    }

    private static Difference Narrow(Difference difference, double faint, Func<double, Difference> over)
    {
        for (var resize = 0; resize < MostResizes && difference.Bend > GreatestBend * difference.Change; resize++)
        {
            var narrower = over(difference.Step / 10);
            if (narrower.Effect <= faint)
            {
                break;
            }

            difference = narrower;
        }

        return difference;
    }

    private static Difference Measure(CurveProblem problem, double[] parameters, double[] predictions, int j, double step)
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

        (double Value, double[] Predictions) Shift(double by)
        {
            double[] shifted = [.. parameters];
            shifted[j] = problem.Bounds.Clamp(j, parameters[j] + by);
            return shifted[j] != parameters[j] && problem.Predict(shifted) is var moved && Array.TrueForAll(moved, double.IsFinite)
                ? (shifted[j], moved)
                : (parameters[j], predictions);
        }
    }

    private readonly record struct Difference(double Step, double[] Slopes, double Change, double Bend)
    {
        public double Effect => Math.Max(Change, Bend);
    }
}
