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

    /// <summary>Ordinary least squares, with its textbook standard errors.</summary>
    public static (double[] Mean, double[] Errors) LeastSquares(Examples rows)
    {
        var (mean, unit) = Ridge(rows, 1, 0);
        var squares = (Design(rows) * mean).Zip(rows.Y, (score, y) => (score - y) * (score - y)).Sum();
        return ([.. mean], [.. (unit.Diagonal() * squares / (rows.Count - mean.Count)).PointwiseSqrt()]);
    }

    /// <summary>Logistic regression by maximum likelihood, from Newton's method.</summary>
    public static (double[] Mean, double[] Errors) Logistic(Examples rows)
    {
        var x = Design(rows);
        var weights = Vector<double>.Build.Dense(x.ColumnCount);
        Matrix<double> covariance = null!;
        for (var step = 0; step < 10; step++)
        {
            var chances = (x * weights).Map(score => 1 / (1 + Math.Exp(-score)), Zeros.Include);
            covariance = x.TransposeThisAndMultiply(x.MapIndexed((i, _, value) => value * chances[i] * (1 - chances[i]))).Inverse();
            weights += covariance * x.TransposeThisAndMultiply(chances.MapIndexed((i, chance) => rows.Y[i] - chance));
        }

        return ([.. weights], [.. covariance.Diagonal().PointwiseSqrt()]);
    }

    /// <summary>The held-out RMSE of ordinary least squares over the folds that <see cref="Scores.CrossValidate(Examples, Func{Examples, ITransformer}, int, int)"/> uses.</summary>
    public static double LeastSquaresRmse(Examples rows) => Math.Sqrt(rows.Folds(10, 0).Sum(fold =>
    {
        var weights = Design(fold.Train).QR().Solve(Vector<double>.Build.DenseOfEnumerable(fold.Train.Y.Select(value => (double)value)));
        return (Design(fold.Test) * weights).Zip(fold.Test.Y, (score, y) => (score - y) * (score - y)).Sum();
    }) / rows.Count);
}
