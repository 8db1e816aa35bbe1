using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A block precision with its levels eliminated, as in a mixed model. With K the levels' block and B the border, the
/// levels follow the ordinary weights by -E = -K⁻¹B, and the ordinary weights keep the precision A - BᵀE.
/// </summary>
internal sealed record SchurComplement
{
    // Levels that take all but this share of an ordinary weight's precision have taken it all.
    private const double LeastShare = 1e-9;

    private readonly BlockPrecision _precision;

    /// <param name="precision">The precision.</param>
    /// <param name="guess">The complement of one like it, to start from.</param>
    public SchurComplement(BlockPrecision precision, SchurComplement? guess)
    {
        _precision = precision;
        double Left(int j, double taken)
        {
            var own = precision.Corner[j * (Width + 1)];
            return Math.Max(own - taken, LeastShare * own);
        }

        (Links, var residual) = LevelSolver.Solve(precision, precision.Border, guess?.Links, Left);
        Ordinary = new DenseGaussian(new double[Width], Reduce(precision, residual));
        Levels = new LevelCovariance(precision);
    }

    /// <summary>E, with a row for each level.</summary>
    public double[] Links { get; }

    /// <summary>The covariance of the ordinary weights, about a mean of 0.</summary>
    public DenseGaussian Ordinary { get; init; }

    public LevelCovariance Levels { get; }

    public BlockLayout Layout => _precision.Layout;

    public int Width => Layout.Ordinary.Length;

    /// <summary>A matrix over all the weights, as it acts on the ordinary ones while the levels follow them.</summary>
    public double[] Reduce(BlockPrecision matrix)
    {
        var residual = new double[Links.Length];
        matrix.MultiplyLevels(Links, residual);
        TensorPrimitives.Subtract(matrix.Border, residual, residual);
        return Reduce(matrix, residual);
    }

    /// <summary>The same for a gradient.</summary>
    public double[] Reduce(double[] gradient)
    {
        var reduced = Layout.OrdinaryOf(gradient);
        ShortRows.AddTransposeTimes(Links, Layout.LevelsOf(gradient), -1, reduced);
        return reduced;
    }

    /// <summary>All the weights, from the ordinary ones and from what the levels would be if those were 0.</summary>
    public double[] Expand(double[] ordinary, double[] levels)
    {
        ShortRows.AddTimes(Links, ordinary, -1, levels);
        return Layout.Join(ordinary, levels);
    }

    /// <summary>The precision's inverse times a gradient.</summary>
    public double[] Solve(double[] gradient)
    {
        // A gain is twice a fall in cost, and an error of under a nat matters however long the step is.
        var (levels, _) = LevelSolver.Solve(_precision, Layout.LevelsOf(gradient), guess: null, (_, _) => 1);
        return Expand(Ordinary.Covary(Reduce(gradient)), levels);
    }

    /// <summary>
    /// Adds a row's reduced values to those given, and returns the variance that its levels have besides.
    /// </summary>
    [MethodImpl(Kernels.HotLoop)]
    public double ReduceRow(ReadOnlySpan<Entry> entries, Span<double> reduced)
    {
        var places = Layout.Places;
        var variance = 0.0;
        for (int k = 0, firstLevel = -1; k < entries.Length; k++)
        {
            var (place, value) = (places[entries[k].Index], (double)entries[k].Value);
            if (place >= 0)
            {
                reduced[place] += value;
                continue;
            }

            ShortRows.Add(reduced, -value, Links.AsSpan(~place * reduced.Length));
            variance += value * value * Levels.Variances[~place];
            firstLevel = firstLevel < 0 ? k : firstLevel;
            foreach (var (index, other) in entries[firstLevel..k])
            {
                variance += places[index] < 0 ? 2 * value * other * Levels.Between(~place, ~places[index]) : 0;
            }
        }

        return Math.Max(variance, 0);
    }

    /// <summary>With the residual's term, an error in E changes the result only by its square.</summary>
    private double[] Reduce(BlockPrecision matrix, double[] residual)
    {
        double[] reduced = [.. matrix.Corner];
        ShortRows.SubtractProduct(matrix.Border, Links, Width, reduced);
        ShortRows.SubtractProduct(Links.AsSpan(0, residual.Length), residual, Width, reduced);
        Triangular.Mirror(reduced, Width);
        return reduced;
    }
}
