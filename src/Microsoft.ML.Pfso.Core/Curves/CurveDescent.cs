using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Levenberg-Marquardt steps on a reweighted least-squares surrogate for the loss. MathNet's version knows only
/// squared loss, and cannot back away from a NaN.
/// </summary>
internal sealed class CurveDescent(CurveProblem problem, CurvePoint point)
{
    // A gain below this share of the cost leaves the point stationary. Steps go on down to a share of that tolerance.
    private const double Negligible = 1e-10;
    private const double LeastShareOfTolerance = 1e-3;

    // Remembering a share of a column's last length stops a parameter from running off as soon as its effect fades.
    private const double ScaleMemory = 0.5;

    // The damping rises after a step that fails, and falls after one that gains.
    private const double FirstDamping = 1e-3;
    private const double LeastDamping = 1e-18;
    private const double MostDamping = 1e8;
    private const double DampingRise = 4;
    private const double DampingFall = 5;

    private readonly double[] _scales = new double[point.Parameters.Length];
    private double _damping = FirstDamping;

    public CurvePoint Point { get; private set; } = point;

    /// <summary>
    /// Whether the descent ended where the surrogate is at its minimum, with every parameter determined or on a bound.
    /// </summary>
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

    /// <summary>Takes one step, and returns whether another is worth taking.</summary>
    private bool Step()
    {
        var predictions = problem.Predict(Point.Parameters);
        var (columns, targets) = CurveSurrogate.At(problem, Point.Parameters, predictions);
        var blocked = FreezeBlocked(columns, targets);
        var lengths = CurveDirections.Lengths(columns);
        if (!Array.TrueForAll(lengths, double.IsFinite))
        {
            return false;
        }

        TensorPrimitives.Multiply(_scales, ScaleMemory, _scales);
        TensorPrimitives.Max<double>(_scales, lengths, _scales);
        var directions = new CurveDirections(columns, _scales);
        var wanted = directions.Project(targets);
        var promised = 0.5 * wanted.Take(directions.Rank).Sum(part => part * part);
        var before = Point.Cost;
        var tolerance = problem.Tolerance(predictions, Negligible);
        IsStationary = promised <= tolerance && directions.Rank == columns.Length - blocked;
        if (!TryDampedSteps(directions, wanted))
        {
            return false;
        }

        var leastGain = LeastShareOfTolerance * tolerance;
        return promised > leastGain || before - Point.Cost > leastGain;
    }

    /// <summary>Clears the column of each parameter that a bound stops, and returns how many there are.</summary>
    private int FreezeBlocked(double[][] columns, double[] targets)
    {
        var blocked = 0;
        for (var j = 0; j < columns.Length; j++)
        {
            var downhill = TensorPrimitives.Dot<double>(columns[j], targets);
            if (problem.Bounds.Blocks(j, Point.Parameters[j], downhill))
            {
                Array.Clear(columns[j]);
                blocked++;
            }
        }

        return blocked;
    }

    private bool TryDampedSteps(CurveDirections directions, double[] wanted)
    {
        while (_damping < MostDamping)
        {
            var steps = DampedSteps(directions, wanted);
            var trial = problem.At(problem.Bounds.Nearest(j => Point.Parameters[j] + directions.Movement(j, steps)));
            if (trial.Cost < Point.Cost)
            {
                Point = trial;
                _damping = Math.Max(_damping / DampingFall, LeastDamping);
                return true;
            }

            _damping *= DampingRise;
        }

        return false;
    }

    private double[] DampedSteps(CurveDirections directions, double[] wanted)
    {
        var steps = new double[directions.Rank];
        for (var k = 0; k < steps.Length; k++)
        {
            var strength = directions.Strengths[k];
            steps[k] = wanted[k] * strength / ((strength * strength) + _damping);
        }

        return steps;
    }
}
