using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Right answers from MathNet's linear algebra.</summary>
internal static class ClosedForm
{
    /// <summary>A row with a 1 appended for the bias.</summary>
    public static double[] Inputs(Examples rows, int i) => [.. rows.Row(i).Select(value => (double)value), 1];

    public static Matrix<double> Design(Examples rows) => Matrix<double>.Build.DenseOfRowArrays(Enumerable.Range(0, rows.Count).Select(i => Inputs(rows, i)));

    /// <summary>The posterior of a linear model with normal noise and a prior of N(0, I / priorPrecision).</summary>
    public static (Vector<double> Mean, Matrix<double> Covariance) Ridge(Examples rows, double noiseVariance, double priorPrecision)
    {
        var x = Design(rows);
        var y = Vector<double>.Build.DenseOfEnumerable(rows.Y.Select(value => (double)value));
        var covariance = ((x.TransposeThisAndMultiply(x) / noiseVariance) + (priorPrecision * Matrix<double>.Build.DenseIdentity(x.ColumnCount))).Inverse();
        return (covariance * x.TransposeThisAndMultiply(y) / noiseVariance, covariance);
    }

    /// <summary>The held-out RMSE of ordinary least squares over the folds that <see cref="Scores.CrossValidate(Examples, Func{Examples, ITransformer}, int, int)"/> uses.</summary>
    public static double LeastSquaresRmse(Examples rows) => Math.Sqrt(rows.Folds(10, 0).Sum(fold =>
    {
        var weights = Design(fold.Train).QR().Solve(Vector<double>.Build.DenseOfEnumerable(fold.Train.Y.Select(value => (double)value)));
        return (Design(fold.Test) * weights).Zip(fold.Test.Y, (score, y) => (score - y) * (score - y)).Sum();
    }) / rows.Count);
}
