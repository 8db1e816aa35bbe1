using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Each form against MathNet's arithmetic on the whole matrix.</summary>
public class PrecisionTests
{
    private const int Size = 5;

    private static readonly double[] Point = [1, -2, 0.5, 3, -1];

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ArithmeticIsThatOfTheMatrix(CovarianceForm form)
    {
        var (precision, matrix) = Draw(form, seed: 1);
        var (other, otherMatrix) = Draw(CovarianceForm.Diagonal, seed: 2);
        Close.Within(matrix * Vector<double>.Build.Dense(Point), precision.Times(Point), 1e-10);
        Close.Within((matrix - (0.1 * otherMatrix)).ToRowMajorArray(), precision.Plus(other, -0.1).ToDense().Values, 1e-10);
        Close.Within((otherMatrix + (3 * matrix)).ToRowMajorArray(), other.Plus(precision.Times(3), 1).ToDense().Values, 1e-10);
        Assert.Equal(Math.Log(matrix.Determinant()), precision.LogDeterminant(), 1e-9);
        Assert.Equal(precision.Values, precision.Form.Unpack(precision.Packed(), Size, precision.Keys).Values);
        Assert.Equal((true, false), (precision.IsDefinite(), precision.Times(-1).IsDefinite()));
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void AGaussianHasTheInverseAsItsCovariance(CovarianceForm form)
    {
        var (precision, matrix) = Draw(form, seed: 3);
        var gaussian = precision.Around(new double[Size]).With(new Factor(precision, Point));
        Close.Within(matrix.Solve(Vector<double>.Build.Dense(Point)), gaussian.Mean, 1e-9);
        Close.Within(matrix.Inverse().Diagonal(), Enumerable.Range(0, Size).Select(gaussian.Variance), 1e-9);
        Close.Within(matrix.Inverse().SubMatrix(1, 2, 1, 2).ToRowMajorArray(), gaussian.Marginal(1, 2).ToFull().Covariance, 1e-9);
    }

    [Theory]
    [ClassData(typeof(BothForms))]
    public void ANewWeightIsIndependentOfThoseThatAreRearranged(CovarianceForm form)
    {
        var (precision, m) = Draw(form, seed: 4);
        Assert.Equal([m[3, 3], 0, m[3, 0], 0, 7, 0, m[0, 3], 0, m[0, 0]], precision.Rearranged([3, -1, 0], ofNew: _ => 7).ToDense().Values);
    }

    private static (Precision Precision, Matrix<double> Matrix) Draw(CovarianceForm form, int seed)
    {
        var rows = Matrix<double>.Build.Random(3 * Size, Size, seed);
        var matrix = rows.TransposeThisAndMultiply(rows);
        return form == CovarianceForm.Full
            ? (new DensePrecision(matrix.ToRowMajorArray(), Size), matrix)
            : (new DiagonalPrecision([.. matrix.Diagonal()]), Matrix<double>.Build.DenseOfDiagonalVector(matrix.Diagonal()));
    }
}
