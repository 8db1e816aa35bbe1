using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A whole matrix, kept without the zeros between levels that never meet in a row. Its values are a dense block for
/// the ordinary weights, a border between those and the levels, the levels' diagonal, and an entry for each key.
/// </summary>
internal sealed class BlockPrecision(PrecisionForm form, double[] values, long[] keys)
    : Precision(values, form.Layout!.Places.Length)
{
    public override PrecisionForm Form => form;

    public override long[] Keys => keys;

    public BlockLayout Layout => form.Layout!;

    public ReadOnlySpan<double> Corner => Values.AsSpan(..Layout.BorderStart);

    public ReadOnlySpan<double> Border => Values.AsSpan(Layout.BorderStart..Layout.DiagonalStart);

    public ReadOnlySpan<double> LevelDiagonal => Values.AsSpan(Layout.DiagonalStart..Layout.PairsStart);

    public ReadOnlySpan<double> Pairs => Values.AsSpan(Layout.PairsStart..);

    private int Width => Layout.Ordinary.Length;

    public static BlockPrecision Zero(PrecisionForm form) => new(form, new double[form.Layout!.PairsStart], keys: []);

    public override double[] Packed() => Values;

    public override double Diagonal(int index) => Values[Layout.DiagonalOf(index)];

    public override double[] Times(double[] vector)
    {
        var (ordinary, levels) = (Layout.OrdinaryOf(vector), Layout.LevelsOf(vector));
        var (ofOrdinary, ofLevels) = (Triangular.Times(Corner, ordinary), new double[levels.Length]);
        MultiplyLevels(levels, ofLevels);
        ShortRows.AddTransposeTimes(Border, levels, 1, ofOrdinary);
        ShortRows.AddTimes(Border, ordinary, 1, ofLevels);
        return Layout.Join(ofOrdinary, ofLevels);
    }

    /// <summary>Multiplies the levels' own block by a matrix that has a row for each level.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public void MultiplyLevels(ReadOnlySpan<double> matrix, Span<double> product)
    {
        var diagonal = LevelDiagonal;
        var pairs = Pairs;
        var width = matrix.Length / diagonal.Length;
        product.Clear();
        for (var level = 0; level < diagonal.Length; level++)
        {
            ShortRows.Add(product.Slice(level * width, width), diagonal[level], matrix[(level * width)..]);
        }

        for (var k = 0; k < pairs.Length; k++)
        {
            var (later, earlier) = BlockLayout.LevelsOf(keys[k]);
            ShortRows.Add(product.Slice(later * width, width), pairs[k], matrix[(earlier * width)..]);
            ShortRows.Add(product.Slice(earlier * width, width), pairs[k], matrix[(later * width)..]);
        }
    }

    public override Precision Plus(Precision other, double share)
    {
        if (other is not DiagonalPrecision)
        {
            return other is BlockPrecision same && same.Layout.Matches(Layout)
                ? Plus(same, share)
                : ToDense().Plus(other, share);
        }

        double[] sum = [.. Values];
        for (var j = 0; j < Size; j++)
        {
            sum[Layout.DiagonalOf(j)] += share * other.Values[j];
        }

        return new BlockPrecision(form, sum, keys);
    }

    public override void AddTo(double[] matrix, double share) => ForEachEntry((at, row, column) =>
    {
        matrix[(row * Size) + column] += share * Values[at];
        matrix[(column * Size) + row] += at >= Layout.BorderStart && row != column ? share * Values[at] : 0;
    });

    /// <summary>
    /// One of these is only ever a sum over rows, plus a diagonal. Its diagonal and its dense block then show whether
    /// too much was taken from it.
    /// </summary>
    public override bool IsDefinite() =>
        TensorPrimitives.Min(LevelDiagonal) > 0 && Triangular.IsDefinite(Corner, Width);

    /// <summary>It is exact for one category.</summary>
    public override double LogDeterminant()
    {
        var schur = new SchurComplement(this, guess: null);
        return schur.Ordinary.Precision.LogDeterminant() - schur.Levels.Variances.Sum(Math.Log);
    }

    public override Precision Rearranged(int[] sources, Func<int, double> ofNew) =>
        ToDense().Rearranged(sources, ofNew);

    /// <summary>A level has no centre, so none of it is in the bias.</summary>
    public override Precision Restated(double[] stretch, double[] intoBias, int scores)
    {
        var restated = new double[Values.Length];
        ForEachEntry((at, row, column) => restated[at] = stretch[row] * stretch[column] * Values[at]);
        var moves = Layout.OrdinaryOf(intoBias);
        for (var level = 0; level < Layout.Levels.Length; level++)
        {
            var withBias = stretch[Layout.Levels[level]] * Border[((level + 1) * Width) - 1];
            ShortRows.Add(restated.AsSpan(Layout.BorderStart + (level * Width), Width), withBias, moves);
        }

        var corner = new DensePrecision([.. Corner], Width).Restated(Layout.OrdinaryOf(stretch), moves, scores);
        corner.Values.CopyTo(restated, 0);
        return new BlockPrecision(form, restated, keys);
    }

    public override Gaussian Around(double[] mean) => new BlockGaussian(mean, this);

    /// <summary>Merges the two lists of pairs, and leaves out those that cancel.</summary>
    [MethodImpl(Kernels.HotLoop)]
    private BlockPrecision Plus(BlockPrecision other, double share)
    {
        var (start, theirs) = (Layout.PairsStart, other.Keys);
        if (keys.AsSpan().SequenceEqual(theirs))
        {
            return new BlockPrecision(form, Triangular.Sum(Values, share, other.Values), keys);
        }

        var (merged, pairs) = (new List<long>(), new List<double>());
        for (int a = 0, b = 0; a < keys.Length || b < theirs.Length;)
        {
            var own = a < keys.Length ? keys[a] : long.MaxValue;
            var key = Math.Min(own, b < theirs.Length ? theirs[b] : long.MaxValue);
            var value = own == key ? Values[start + a++] : 0;
            value += b < theirs.Length && theirs[b] == key ? share * other.Values[start + b++] : 0;
            if (value != 0)
            {
                merged.Add(key);
                pairs.Add(value);
            }
        }

        double[] sum = [.. Values.AsSpan(..start), .. pairs];
        Triangular.AddScaled(sum, share, other.Values.AsSpan(..start));
        return new BlockPrecision(form, sum, [.. merged]);
    }

    /// <summary>Gives an action the place of each value, and the indices of its two weights.</summary>
    private void ForEachEntry(Action<int, int, int> action)
    {
        var at = 0;
        foreach (var row in Layout.Ordinary.Concat(Layout.Levels))
        {
            foreach (var column in Layout.Ordinary)
            {
                action(at++, row, column);
            }
        }

        foreach (var level in Layout.Levels)
        {
            action(at++, level, level);
        }

        foreach (var (later, earlier) in keys.Select(BlockLayout.LevelsOf))
        {
            action(at++, Layout.Levels[later], Layout.Levels[earlier]);
        }
    }
}
