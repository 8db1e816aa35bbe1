using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Pfso.Tests;

public class ConjugateGradientsTests
{
    [Theory]
    [InlineData(3, false)]
    [InlineData(37, false)]
    [InlineData(37, true)]
    public void TheSolutionAndItsGainAreThoseOfAFactorisation(int size, bool hasGuess)
    {
        // The columns' sizes differ a hundredfold, which only the preconditioner can make up for.
        var rows = Matrix<double>.Build.Random(2 * size, size, seed: 1).MapIndexed((_, j, value) => value * Math.Pow(10, j % 3));
        var curvature = rows.TransposeThisAndMultiply(rows);
        var target = Vector<double>.Build.Random(size, seed: 2);
        var whole = curvature + (0.5 * Matrix<double>.Build.DenseIdentity(size));
        var exact = whole.Solve(target);

        using var solver = new ConjugateGradients([.. Enumerable.Repeat(0.5, size)], new WholeCurvature(curvature));
        Gaussian.ToSingle([.. target]).CopyTo(solver.Target);
        var gain = solver.Solve(tolerance: 1e-8, guess: hasGuess ? Gaussian.ToSingle([.. 3 * exact]) : null);

        var error = Vector<double>.Build.DenseOfEnumerable(solver.Solution.ToArray().Select(value => (double)value)) - exact;
        Close.Relative(target * exact, gain, 1e-3);
        Close.AtMost(1e-4 * gain, error * (whole * error));
    }

    private sealed class WholeCurvature(Matrix<double> matrix) : ICurvature
    {
        public void WriteDiagonal(Span<float> diagonal) => Gaussian.ToSingle([.. matrix.Diagonal()]).CopyTo(diagonal);

        public void Multiply(float[] direction, Span<float> product) =>
            Gaussian.ToSingle([.. matrix * Vector<double>.Build.Dense(matrix.RowCount, j => direction[j])]).CopyTo(product);
    }
}
