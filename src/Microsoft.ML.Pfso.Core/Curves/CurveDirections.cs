using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The singular value decomposition of a Jacobian: the directions in which parameters move the curve, strongest first.
/// </summary>
internal sealed class CurveDirections
{
    // A direction this much weaker than the strongest is within the error of the differences.
    private const double Weakest = 1e-8;

    // A parameter has no part in a unit direction when its component is below this.
    private const double LeastComponent = 1e-5;

    // Squares of tinier entries would underflow.
    private const double LeastEntry = 1e-60;

    private readonly double[] _scales;

    // For each direction, the change in the predictions and that in the scaled parameters.
    private readonly double[][] _changes;
    private readonly double[][] _moves;

    /// <param name="columns">The Jacobian, one array a parameter.</param>
    /// <param name="scales">What to divide each column by. Its own length, unless given.</param>
    /// <param name="leastRank">How many directions are known to be determined, however weak.</param>
    public CurveDirections(double[][] columns, double[]? scales = null, int leastRank = 0)
    {
        _scales = Array.ConvertAll(scales ?? Lengths(columns), scale => scale > 0 ? scale : 1);
        var changes = new double[columns.Length][];
        for (var j = 0; j < changes.Length; j++)
        {
            var scale = _scales[j];
            changes[j] = Array.ConvertAll(columns[j], value => Flush(value / scale));
        }

        var moves = JacobiSvd.Orthogonalise(changes);
        var lengths = Lengths(changes);
        int[] order = [.. Enumerable.Range(0, lengths.Length).OrderByDescending(k => lengths[k])];
        T[] InOrder<T>(T[] items) => Array.ConvertAll(order, k => items[k]);
        (_changes, _moves, Strengths) = (InOrder(changes), InOrder(moves), InOrder(lengths));
        Rank = Math.Max(leastRank, Strengths.Count(strength => strength > Weakest * Strengths[0]));
    }

    /// <summary>The singular values.</summary>
    public double[] Strengths { get; }

    /// <summary>How many directions the data determine.</summary>
    public int Rank { get; }

    public static CurveDirections At(CurveProblem problem, double[] parameters)
    {
        // Beside a row with a tiny sigma, the directions that the other rows determine look too weak to count.
        var eased = problem.Eased(CurveJacobian.ClearSpread);
        var leastRank = eased == problem ? 0 : Of(eased, 0).Rank;
        return Of(problem, leastRank);

        CurveDirections Of(CurveProblem rows, int rank) =>
            new(CurveJacobian.Of(rows, parameters, rows.Predict(parameters)), leastRank: rank);
    }

    public static double[] Lengths(double[][] columns) =>
        Array.ConvertAll(columns, column => TensorPrimitives.Norm<double>(column));

    /// <summary>The part of a change in the predictions that lies along each direction.</summary>
    public double[] Project(double[] change) =>
        [.. _changes.Zip(Strengths, (own, size) => size > 0 ? TensorPrimitives.Dot<double>(own, change) / size : 0)];

    /// <summary>
    /// How far parameter <paramref name="j"/> moves for a unit step along direction <paramref name="k"/>.
    /// </summary>
    public double Movement(int j, int k) => _moves[k][j] / _scales[j];

    /// <summary>
    /// How far parameter <paramref name="j"/> moves for the given step along each of the first directions.
    /// </summary>
    public double Movement(int j, double[] steps) => steps.Select((step, k) => step * Movement(j, k)).Sum();

    /// <summary>
    /// Whether parameter <paramref name="j"/> has no part in any direction that leaves the curve unchanged.
    /// </summary>
    public bool Determines(int j) =>
        Enumerable.Range(Rank, Strengths.Length - Rank).All(k => Math.Abs(_moves[k][j]) < LeastComponent);

    /// <summary>The unit change in the predictions along each determined direction, one column each.</summary>
    public Matrix<double> Shapes() =>
        Matrix<double>.Build.Dense(_changes[0].Length, Rank, (i, k) => _changes[k][i] / Strengths[k]);

    private static double Flush(double value) => Math.Abs(value) > LeastEntry ? value : 0;
}
