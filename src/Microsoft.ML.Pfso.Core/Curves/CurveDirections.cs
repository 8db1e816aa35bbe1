using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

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

    // Squares of tinier entries underflow inside the factorisations and come out as NaN.
    private const double LeastEntry = 1e-60;

    private readonly int _rows;
    private readonly double[] _scales;
    private readonly Matrix<double> _q;
    private readonly Svd<double> _svd;

    /// <param name="columns">The Jacobian, one array a parameter.</param>
    /// <param name="scales">What to divide each column by. Its own length, unless given.</param>
    /// <param name="leastRank">How many directions are known to be determined, however weak.</param>
    public CurveDirections(double[][] columns, double[]? scales = null, int leastRank = 0)
    {
        _scales = Array.ConvertAll(scales ?? Lengths(columns), scale => scale > 0 ? scale : 1);
        _rows = columns[0].Length;

        // MathNet's SVD builds a square matrix over the rows, so reduce by QR first. That needs at least as many rows
        // as columns.
        var scaled = Matrix<double>.Build.Dense(
            Math.Max(_rows, columns.Length),
            columns.Length,
            (i, j) => i < _rows ? Flush(columns[j][i] / _scales[j]) : 0);
        var qr = scaled.QR(QRMethod.Thin);
        _q = qr.Q;
        _svd = qr.R.Map(Flush).Svd();
        Strengths = _svd.S.ToArray();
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
    public double[] Project(double[] change)
    {
        var padded = Vector<double>.Build.Dense(_q.RowCount, i => i < _rows ? change[i] : 0);
        var reduced = Vector<double>.Build.Dense(_q.ColumnCount, j => _q.Column(j).DotProduct(padded));
        return _svd.U.TransposeThisAndMultiply(reduced).ToArray();
    }

    /// <summary>
    /// How far parameter <paramref name="j"/> moves for a unit step along direction <paramref name="k"/>.
    /// </summary>
    public double Movement(int j, int k) => _svd.VT[k, j] / _scales[j];

    /// <summary>
    /// How far parameter <paramref name="j"/> moves for the given step along each of the first directions.
    /// </summary>
    public double Movement(int j, double[] steps) => steps.Select((step, k) => step * Movement(j, k)).Sum();

    /// <summary>
    /// Whether parameter <paramref name="j"/> has no part in any direction that leaves the curve unchanged.
    /// </summary>
    public bool Determines(int j) =>
        Enumerable.Range(Rank, Strengths.Length - Rank).All(k => Math.Abs(_svd.VT[k, j]) < LeastComponent);

    /// <summary>The unit change in the predictions along each determined direction, one column each.</summary>
    public Matrix<double> Shapes() => (_q * _svd.U).SubMatrix(0, _rows, 0, Rank);

    private static double Flush(double value) => Math.Abs(value) > LeastEntry ? value : 0;
}
