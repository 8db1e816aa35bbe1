using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso;

/// <summary>Standard errors from the model's linear approximation at the fit.</summary>
internal static class CurveErrors
{
    public static double[] Of(CurveProblem problem, CurvePoint fit)
    {
        var directions = CurveDirections.At(problem, fit.Parameters);
        var covariance = Covariance(problem, fit, directions);
        var errors = new double[fit.Parameters.Length];
        for (var j = 0; j < errors.Length; j++)
        {
            errors[j] = problem.Bounds.IsFixed(j) ? 0 : ErrorOf(j, directions, covariance);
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
    /// </summary>
    private static Matrix<double>? Covariance(CurveProblem problem, CurvePoint fit, CurveDirections directions)
    {
        var spareRows = problem.RowCount - directions.Rank;
        if (spareRows <= 0 || directions.Rank == 0)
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
