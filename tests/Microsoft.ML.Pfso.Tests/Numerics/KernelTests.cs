using System.Numerics;
using CsCheck;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class KernelTests
{
    private static readonly Gen<(int Size, int Count, int Seed)> Shapes =
        Gen.Select(Gen.Int[1, 13], Gen.Int[1, 200], Gen.Int);

    [Fact]
    public void SingleKernelsMatchMatrixProducts() => Shapes.Check(20, shape => CompareKernels<float>(shape, 1e-3));

    [Fact]
    public void DoubleKernelsMatchMatrixProducts() => Shapes.Check(20, shape => CompareKernels<double>(shape, 1e-11));

    [Fact]
    public void FactorAndInverseMatchMathNet() => Shapes.Check(20, shape =>
    {
        var (size, _, seed) = shape;
        var root = Matrix<double>.Build.Random(size, size + 3, seed);
        var matrix = root.TransposeAndMultiply(root);
        var (lower, inverse) = (new double[size * size], new double[size * size]);
        Assert.True(Triangular.Factor(matrix.ToRowMajorArray(), size, lower));
        Triangular.Factor(matrix.ToRowMajorArray(), size, lower: [], inverse);
        Close.Within(matrix.Cholesky().Factor.ToRowMajorArray(), lower, 1e-10);
        Close.Within(matrix.Inverse().ToRowMajorArray(), Triangular.TransposeTimesSelf(inverse, size), 1e-8);
    });

    [Theory]
    [InlineData(1)]
    [InlineData(15)]
    [InlineData(32)]
    [InlineData(33)]
    [InlineData(150)]
    public void AFactorAndItsInverseComeTogetherAtAnySize(int size)
    {
        var tall = Matrix<double>.Build.Random(2 * size, size, new Normal(new Random(size)));
        var matrix = tall.TransposeThisAndMultiply(tall);
        var (lower, inverse) = (new double[size * size], new double[size * size]);
        Assert.True(Triangular.Factor(matrix.ToRowMajorArray(), size, lower, inverse));
        Close.Within(matrix.Cholesky().Factor.ToRowMajorArray(), lower, 1e-10);
        Close.Within(matrix.Cholesky().Factor.Inverse().ToRowMajorArray(), inverse, 1e-10);
        Close.Within(matrix.Inverse().ToRowMajorArray(), Triangular.TransposeTimesSelf(inverse, size), 1e-10);
    }

    [Fact]
    public void SingularMatrixGetsAFactorThatReproducesIt()
    {
        double[] matrix = [4, 2, 2, 2, 1, 1, 2, 1, 10];
        var lower = new double[9];
        Assert.False(Triangular.Factor(matrix, 3, lower));
        Assert.Equal([2, 0, 0, 1, 0, 0, 1, 0, 3], lower);
    }

    [Fact]
    public void VectorExponentialsMatchTheLibrary()
    {
        for (var x = -35f; x < 35; x += 0.037f)
        {
            Close.Relative(
                Math.Exp(-Math.Abs(x)),
                FastMath.ExpOfNegative(new System.Numerics.Vector<float>(-Math.Abs(x)))[0],
                1e-6);
            Close.Relative(1 / (1 + Math.Exp(-x)), FastMath.Sigmoid(new System.Numerics.Vector<float>(x))[0], 1e-6);
            Close.Relative(
                x < -20 ? Math.Exp(x) : Math.Log(1 + Math.Exp(x)),
                FastMath.Softplus(new System.Numerics.Vector<float>(x))[0],
                1e-6);
        }
    }

    [Fact]
    public void NormalDrawsAreNormalAndIndependent()
    {
        static double[] Draw(long seed)
        {
            var values = new float[1 << 16];
            FastRandom.FillNormal(seed, values);
            return Array.ConvertAll(values, value => (double)value);
        }

        var (draws, others) = (Draw(1), Draw(2));

        // Kolmogorov's statistic at the 0.1% level, and correlations within four standard errors.
        Close.AtMost(
            1.95 / 256,
            draws.Order().Select((x, i) => Math.Abs(Normal.CDF(0, 1, x) - ((i + 0.5) / draws.Length))).Max());
        Assert.Equal(1, draws.Variance(), 0.02);
        Assert.Equal(0, Correlation.Pearson(draws, others), 4.0 / 256);
        Assert.All([1, System.Numerics.Vector<float>.Count], lag =>
            Assert.Equal(
                0,
                Correlation.Pearson(draws[lag..].Select(x => x * x), draws[..^lag].Select(x => x * x)),
                4.0 / 256));
    }

    private static void CompareKernels<T>((int Size, int Count, int Seed) shape, double tolerance)
        where T : unmanaged, INumber<T>
    {
        static T[] Narrow(IEnumerable<double> values) => [.. values.Select(T.CreateTruncating)];
        static IEnumerable<double> Widen(IEnumerable<T> values) => values.Select(double.CreateTruncating);

        var (size, length, stride) = (shape.Size, Kernels.Pad(shape.Count), Kernels.StrideFor(shape.Count));
        var normal = new Normal(new Random(shape.Seed));
        var padded = Matrix<double>.Build.Random(size, stride, normal);
        var x = padded.SubMatrix(0, size, 0, length);
        var lower = Matrix<double>.Build.Random(size, size, normal).LowerTriangle();
        var (coefficients, weights) = (lower.Row(size - 1), Matrix<double>.Build.Random(1, length, normal).Row(0));
        var columns = Narrow(padded.ToRowMajorArray());

        var result = new T[length];
        Kernels.Combine<T>(columns, stride, Narrow(coefficients), result);
        Close.Within(coefficients * x, Widen(result), tolerance);

        Kernels.SumSquares<T>(columns, stride, size, Narrow(coefficients), result);
        Close.Within(coefficients * x.PointwisePower(2), Widen(result), tolerance);

        var sum = new double[size * size];
        Kernels.AddOuterProducts<T>(columns, stride, size, Narrow(weights), sum);
        Close.Within(
            x.MapIndexed((_, i, value) => value * weights[i]).TransposeAndMultiply(x).LowerTriangle().ToRowMajorArray(),
            sum,
            tolerance);

        Kernels.SquaredLengths<T>(Narrow(lower.ToRowMajorArray()), size, columns, stride, result);
        Close.Within((lower * x).PointwisePower(2).ColumnSums() / size, Widen(result).Select(r => r / size), tolerance);

        var rows = new double[size];
        Kernels.AddRows<T>(columns, stride, Narrow(weights), rows, squared: false);
        Close.Within(x * weights, rows, tolerance);

        var squares = new double[size];
        Kernels.AddRows<T>(columns, stride, Narrow(weights), squares, squared: true);
        Close.Within(x.PointwisePower(2) * weights, squares, tolerance);

        Kernels.LowerTimes<T>(Narrow(lower.ToRowMajorArray()), size, columns, stride, length, columns);
        Close.Within(
            (lower * x).ToRowMajorArray(),
            Widen(columns.Chunk(stride).SelectMany(column => column[..length])),
            tolerance);
    }
}
