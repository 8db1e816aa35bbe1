using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The standard deviation of the noise, estimated so that wild rows do not matter. It is always above 0.
/// </summary>
internal static class CurveNoise
{
    // A normal distribution's standard deviation over its median absolute deviation.
    private const double MedianToDeviation = 1.4826;

    // The noise is at least this share of a typical prediction, and at least the floor when that is 0.
    private const double Rounding = 1e-14;
    private const double LeastNoise = 1e-100;

    public static double Of(CurveProblem problem, double[] parameters)
    {
        var predictions = problem.Predict(parameters);
        return Of(problem.Residuals(predictions), predictions, problem.Bounds.FreeCount);
    }

    /// <param name="residuals">Label minus prediction, for each row.</param>
    /// <param name="predictions">They set the rounding error, which is the noise of an exact fit.</param>
    /// <param name="ignored">
    /// How many of the smallest residuals to leave out: a median fit passes through one row a parameter.
    /// </param>
    public static double Of(double[] residuals, double[] predictions, int ignored)
    {
        var sizes = Array.ConvertAll(residuals, Math.Abs);
        var rank = Math.Min(sizes.Length, ((sizes.Length + ignored) / 2) + 1);
        var median = ArrayStatistics.OrderStatisticInplace(sizes, rank);
        var rounding = Rounding * ArrayStatistics.MedianInplace(Array.ConvertAll(predictions, Math.Abs));
        return Math.Max(MedianToDeviation * median, Math.Max(rounding, LeastNoise));
    }
}
