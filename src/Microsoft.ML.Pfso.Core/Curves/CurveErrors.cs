using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso;

/// <summary>Standard errors from the model's linear approximation at the fit.</summary>
internal static class CurveErrors
{
    // The variance of least squares over that of Huber's loss, for normal noise and a corner at 1.345 deviations.
    private const double HuberEfficiency = 0.95;

    public static double[] Of(CurveProblem problem, CurvePoint fit, CurveDirections directions)
    {
        var unit = problem.Sigmas.AreAbsolute ? problem.Sigmas.Unit : 1;
        var covariance = Covariance(problem, fit, directions);
        var errors = new double[fit.Parameters.Length];
        for (var j = 0; j < errors.Length; j++)
        {
            errors[j] = problem.Bounds.IsFixed(j) ? 0 : unit * ErrorOf(j, directions, covariance);
        }

        return errors;
    }

    private static double ErrorOf(int j, CurveDirections directions, Matrix<double>? covariance)
    {
        if (covariance is null || !directions.Determines(j))
        {
            return double.PositiveInfinity;
        }

        var response = Vector<double>.Build.Dense(
            directions.Rank, k => directions.Movement(j, k) / directions.Strengths[k]);
        var variance = response * covariance * response;
        return variance >= 0 ? Math.Sqrt(variance) : double.PositiveInfinity;
    }

    /// <summary>
    /// The covariance of the curve's position along each determined direction, or null when the data cannot give one.
    /// With absolute sigmas it is for noise of size 1, since their square could overflow.
    /// </summary>
    private static Matrix<double>? Covariance(CurveProblem problem, CurvePoint fit, CurveDirections directions)
    {
        var spareRows = problem.RowCount - directions.Rank;
        if (directions.Rank == 0)
        {
            return null;
        }

        if (problem.Sigmas.AreAbsolute)
        {
            // With no spare row every loss gives the same curve, through all the rows.
            var variance = spareRows > 0 ? VarianceUnderNormalNoise(problem) : 1;
            return Matrix<double>.Build.DenseDiagonal(directions.Rank, variance);
        }

        if (spareRows <= 0)
        {
            return null;
        }

        if (problem.IsLeastSquares)
        {
            return Matrix<double>.Build.DenseDiagonal(directions.Rank, fit.Cost / spareRows);
        }

        var rows = CurveLossShape.Of(problem, problem.Predict(fit.Parameters));
        return Sandwich(directions.Shapes(), rows);
    }

    /// <summary>The variance of a fit to many rows under this loss, as a multiple of that of least squares.</summary>
    private static double VarianceUnderNormalNoise(CurveProblem problem)
    {
        if (problem.IsLeastSquares)
        {
            return 1;
        }

        if (problem.IsHuber)
        {
            return 1 / HuberEfficiency;
        }

        // The other losses that take sigmas fit a quantile, whose level shows in the price of a miss on each side.
        var tooLow = problem.Loss.Evaluate(score: 0, label: 1);
        var tooHigh = problem.Loss.Evaluate(score: 1, label: 0);
        var level = tooLow / (tooLow + tooHigh);
        var density = Normal.PDF(0, 1, Normal.InvCDF(0, 1, level));
        return level * (1 - level) / (density * density);
    }

    /// <summary>A⁻¹BA⁻¹, where A sums the loss's curvature over the rows and B its squared slope.</summary>
    private static Matrix<double>? Sandwich(Matrix<double> shapes, CurveLossShape[] rows)
    {
        var curvature = WeightedSquare(shapes, [.. rows.Select(row => row.Curvature)]);
        if (!IsPositiveDefinite(curvature))
        {
            return null;
        }

        // The fit flattens the slope of each row in proportion to its leverage. Put that back, at the average noise.
        var influence = shapes * curvature.Inverse();
        var dispersion = rows.Sum(row => row.Slope * row.Slope) / rows.Sum(row => Math.Abs(row.Curvature));
        var leverages = influence.PointwiseMultiply(shapes).RowSums();
        var squaredSlopes = new double[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var flattened = dispersion * leverages[i] * Math.Pow(rows[i].Curvature, 2);
            squaredSlopes[i] = Math.Pow(rows[i].Slope, 2) + flattened;
        }

        return WeightedSquare(influence, squaredSlopes);
    }

    private static bool IsPositiveDefinite(Matrix<double> matrix) =>
        matrix.ForAll(double.IsFinite) && matrix.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real) > 0;

    private static Matrix<double> WeightedSquare(Matrix<double> matrix, double[] rowWeights) =>
        matrix.TransposeThisAndMultiply(matrix.MapIndexed((row, _, value) => rowWeights[row] * value));
}
