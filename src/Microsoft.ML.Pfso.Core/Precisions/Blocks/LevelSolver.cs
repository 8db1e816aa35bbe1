using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Solves the levels' block of a precision for several right-hand sides at once. One category's block is diagonal.
/// Several take conjugate gradients, preconditioned by that diagonal.
/// </summary>
internal static class LevelSolver
{
    private const int MostIterations = 200;

    // A step that gains less than this share of what matters is small, and two such steps running end the solve.
    private const double Tolerance = 1e-4;
    private const int SmallStepsToEnd = 2;

    /// <summary>
    /// The solution and its residual, each with a row for each level. An exact solution has no residual.
    /// </summary>
    /// <param name="precision">The precision.</param>
    /// <param name="target">The right-hand sides, with a row for each level.</param>
    /// <param name="guess">A solution to start from, if there is one.</param>
    /// <param name="scaleOf">Given a column and its gain so far, what a further gain is measured by.</param>
    public static (double[] Solution, double[] Residual) Solve(
        BlockPrecision precision, ReadOnlySpan<double> target, double[]? guess, Func<int, double, double> scaleOf)
    {
        var width = target.Length / precision.LevelDiagonal.Length;
        var direction = new double[target.Length];
        if (precision.Keys.Length == 0)
        {
            Turn(precision.LevelDiagonal, target, new double[width], direction);
            return (direction, []);
        }

        var (solution, product) = (guess?.ToArray() ?? new double[target.Length], new double[target.Length]);
        precision.MultiplyLevels(solution, product);
        var residual = Triangular.Sum([.. target], -1, product);
        var gains = Triangular.Sum(Dots(solution, target, width), 1, Dots(solution, residual, width));
        var lastNorms = new double[width];
        for (int iteration = 0, small = 0; iteration < MostIterations && small < SmallStepsToEnd; iteration++)
        {
            Turn(precision.LevelDiagonal, residual, new double[width], product);
            var norms = Dots(residual, product, width);
            Turn(precision.LevelDiagonal, residual, Ratios(norms, lastNorms), direction);
            precision.MultiplyLevels(direction, product);
            var steps = Ratios(norms, Dots(direction, product, width));
            AddByColumn(solution, steps, direction);
            AddByColumn(residual, Triangular.Scaled(steps, -1), product);
            TensorPrimitives.MultiplyAdd<double>(steps, norms, gains, gains);
            bool IsLarge(int j) => steps[j] * norms[j] > Tolerance * scaleOf(j, gains[j]);
            var isSmall = !Enumerable.Range(0, width).Any(IsLarge);
            (lastNorms, small) = (norms, isSmall ? small + 1 : 0);
        }

        return (solution, residual);
    }

    private static double[] Ratios(double[] tops, double[] bottoms) =>
        [.. tops.Zip(bottoms, (top, bottom) => bottom > 0 ? top / bottom : 0)];

    /// <summary>direction = residual / diagonal + carry × direction, with a carry for each column.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private static void Turn(
        ReadOnlySpan<double> diagonal, ReadOnlySpan<double> residual, double[] carries, double[] direction)
    {
        for (int level = 0, at = 0; level < diagonal.Length; level++)
        {
            var reciprocal = 1 / diagonal[level];
            for (var j = 0; j < carries.Length; j++, at++)
            {
                direction[at] = (reciprocal * residual[at]) + (carries[j] * direction[at]);
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static double[] Dots(ReadOnlySpan<double> left, ReadOnlySpan<double> right, int width)
    {
        var dots = new double[width];
        for (var at = 0; at < left.Length;)
        {
            for (var j = 0; j < dots.Length; j++, at++)
            {
                dots[j] += left[at] * right[at];
            }
        }

        return dots;
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void AddByColumn(double[] sum, double[] factors, double[] values)
    {
        for (var at = 0; at < sum.Length;)
        {
            for (var j = 0; j < factors.Length; j++, at++)
            {
                sum[at] += factors[j] * values[at];
            }
        }
    }
}
