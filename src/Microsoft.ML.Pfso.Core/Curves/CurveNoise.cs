using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso;

/// <summary>The standard deviation of the noise in the weighted rows.</summary>
internal static class CurveNoise
{
    // A normal distribution's standard deviation over its median absolute deviation.
    private const double MedianToDeviation = 1.4826;

    // The noise is at least this share of a typical prediction, and at least the floor when that is 0.
    private const double Rounding = 1e-14;
    private const double LeastNoise = 1e-100;

    /// <summary>The noise left by a fit that determined this many parameters, or NaN if no row is spare.</summary>
    public static double Remaining(CurveProblem problem, CurvePoint fit, int determined)
    {
        var spareRows = problem.RowCount - determined;
        if (spareRows <= 0)
        {
            return double.NaN;
        }

        if (problem.IsLeastSquares)
        {
            return Math.Sqrt(fit.Cost / spareRows);
        }

        // A quantile's curve lies off the middle of the noise.
        var predictions = problem.Predict(fit.Parameters);
        var residuals = problem.Residuals(predictions);
        var middle = residuals.Median();
        return Of(Array.ConvertAll(residuals, residual => residual - middle), predictions, determined);
    }

    /// <summary>An estimate to which outlying rows do not matter. It is always above 0.</summary>
    public static double Of(CurveProblem problem, double[] parameters)
    {
        var predictions = problem.Predict(parameters);
        return Of(problem.Residuals(predictions), predictions, problem.Bounds.FreeCount);
    }

    /// <summary>An estimate from the median size of the residuals. It is always above 0.</summary>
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
