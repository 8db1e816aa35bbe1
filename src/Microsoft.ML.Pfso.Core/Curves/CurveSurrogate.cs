using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A linear least-squares problem that stands in for the loss near a point. It replaces each row's loss by the parabola
/// about its label that has the same slope at the current prediction.
/// </summary>
internal static class CurveSurrogate
{
    // A row that the curve passes through would get an infinite weight at a kink, so it is treated as slightly off:
    // by at least these shares of the noise and of its prediction.
    private const double LeastShareOfNoise = 1e-8;
    private const double LeastShareOfPrediction = 1e-12;

    // The step of the difference that gives a loss's slope, as a share of the residual.
    private const double SlopeStep = 0.01;

    /// <summary>The weighted Jacobian, one array a parameter, and the weighted change that each row asks for.</summary>
    public static (double[][] Columns, double[] Targets) At(
        CurveProblem problem, double[] parameters, double[] predictions)
    {
        var columns = CurveJacobian.Of(problem, parameters, predictions);

        // The squared loss is its own parabola, whatever the noise.
        var noise = problem.IsLeastSquares ? 0 : CurveNoise.Of(problem.Residuals(predictions), predictions, ignored: 0);
        var rootWeights = new double[predictions.Length];
        var targets = new double[predictions.Length];
        for (var row = 0; row < predictions.Length; row++)
        {
            (rootWeights[row], targets[row]) = Parabola(problem, row, predictions[row], noise);
        }

        foreach (var column in columns)
        {
            TensorPrimitives.Multiply<double>(column, rootWeights, column);
        }

        return (columns, targets);
    }

    private static (double RootWeight, double Target) Parabola(
        CurveProblem problem, int row, double prediction, double noise)
    {
        var residual = problem.Label(row) - prediction;
        if (problem.IsLeastSquares)
        {
            return (Math.Sqrt(2), Math.Sqrt(2) * residual);
        }

        var leastSize = Math.Max(LeastShareOfNoise * noise, LeastShareOfPrediction * Math.Abs(prediction));
        var size = Math.Max(Math.Abs(residual), leastSize);
        var at = problem.Label(row) - Math.CopySign(size, residual);
        var above = problem.LossAt(row, at + (SlopeStep * size));
        var below = problem.LossAt(row, at - (SlopeStep * size));
        var slope = (above - below) / (2 * SlopeStep * size);
        var root = Math.Sqrt(Math.Abs(slope) / size);
        return double.IsFinite(root) ? (root, -Math.CopySign(root * residual, slope)) : (0, 0);
    }
}
