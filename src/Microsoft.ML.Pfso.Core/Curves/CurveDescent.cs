using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Levenberg-Marquardt steps on a reweighted least-squares stand-in for the loss. MathNet's version knows only
/// squared loss, and cannot back away from a NaN.
/// </summary>
internal sealed class CurveDescent(CurveProblem problem, CurvePoint point)
{
    private const double Negligible = 1e-10;

    private readonly double[] _scales = new double[point.Parameters.Length];
    private double _damping = 1e-3;

    public CurvePoint Point { get; private set; } = point;

    /// <summary>Whether the descent ended where the stand-in is at its minimum, with every parameter determined or on a bound.</summary>
    public bool IsStationary { get; private set; }

    public static CurveDescent Run(CurveProblem problem, CurvePoint from, int mostSteps)
    {
        var descent = new CurveDescent(problem, from);
        for (var step = 0; step < mostSteps && from.IsDefined; step++)
        {
            if (!descent.Step())
            {
                break;
            }
        }

        return descent;
    }

    private bool Step()
    {
        var (columns, targets) = StandIn();
        var free = columns.Length - FreezeBlocked(columns, targets);
        var lengths = CurveDirections.Lengths(columns);
        if (!Array.TrueForAll(lengths, double.IsFinite))
        {
            return false;
        }

        // Remembering a column's length stops a parameter from running off as soon as its effect fades.
        TensorPrimitives.Multiply(_scales, 0.5, _scales);
        TensorPrimitives.Max<double>(_scales, lengths, _scales);
        var directions = new CurveDirections(columns, _scales);
        var wanted = directions.Project(targets);
        var promised = 0.5 * wanted.Take(directions.Rank).Sum(part => part * part);
        var (before, tolerance) = (Point.Cost, problem.Tolerance(Point, Negligible));
        IsStationary = promised <= tolerance && directions.Rank == free;
        return TryDampedSteps(directions, wanted) && (promised > 1e-3 * tolerance || before - Point.Cost > 1e-3 * tolerance);
    }

    /// <summary>Replaces each row's loss by the parabola about its label that has the same slope at the current prediction.</summary>
    private (double[][] Columns, double[] Targets) StandIn()
    {
        var predictions = problem.Predict(Point.Parameters);
        var columns = CurveJacobian.Of(problem, Point.Parameters, predictions);
        var (roots, targets) = (new double[predictions.Length], new double[predictions.Length]);
        var least = 1e-8 * CurveNoise.Of([.. predictions.Select((prediction, row) => problem.Label(row) - prediction)], predictions, 0);
        for (var row = 0; row < predictions.Length; row++)
        {
            (roots[row], targets[row]) = Parabola(row, predictions[row], least);
        }

        Array.ForEach(columns, column => TensorPrimitives.Multiply<double>(column, roots, column));
        return (columns, targets);
    }

    private (double RootWeight, double Target) Parabola(int row, double prediction, double leastResidual)
    {
        var residual = problem.Label(row) - prediction;
        if (problem.IsLeastSquares)
        {
            return (Math.Sqrt(2), Math.Sqrt(2) * residual);
        }

        // A row that the curve passes through would get an infinite weight at a kink, so treat it as slightly off.
        var size = Math.Max(Math.Abs(residual), Math.Max(leastResidual, 1e-12 * Math.Abs(prediction)));
        var at = problem.Label(row) - Math.CopySign(size, residual);
        var slope = (problem.LossAt(row, at + (0.01 * size)) - problem.LossAt(row, at - (0.01 * size))) / (0.02 * size);
        var root = Math.Sqrt(Math.Abs(slope) / size);
        return double.IsFinite(root) ? (root, -Math.CopySign(root * residual, slope)) : (0, 0);
    }

    private int FreezeBlocked(double[][] columns, double[] targets)
    {
        var blocked = Enumerable.Range(0, columns.Length)
            .Where(j => problem.Bounds.Blocks(j, Point.Parameters[j], TensorPrimitives.Dot<double>(columns[j], targets)))
            .ToList();
        blocked.ForEach(j => Array.Clear(columns[j]));
        return blocked.Count;
    }

    private bool TryDampedSteps(CurveDirections directions, double[] wanted)
    {
        for (; _damping < 1e8; _damping *= 4)
        {
            double[] steps = [.. directions.Strengths.Take(directions.Rank).Select((strength, k) => wanted[k] * strength / ((strength * strength) + _damping))];
            var trial = problem.At(problem.Bounds.Nearest(j => Point.Parameters[j] + directions.Movement(j, steps)));
            if (trial.Cost < Point.Cost)
            {
                (Point, _damping) = (trial, Math.Max(_damping / 5, 1e-18));
                return true;
            }
        }

        return false;
    }
}
