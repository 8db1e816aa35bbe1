using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>One scaled value of a row, and its column.</summary>
internal readonly record struct Entry(int Index, float Value);

/// <summary>
/// Up to <see cref="Kernels.TileLength"/> scaled rows, each ending in a 1 for the bias. Spans of one value a row are
/// <see cref="Length"/> long: the rows past <see cref="Count"/> are padding, with weight 0.
/// </summary>
internal abstract class RowBlock(int size)
{
    private Sites? _sites;
    private float[]? _exposures;
    private double _exposureUnit = 1;

    /// <summary>The number of values in a row, the bias included.</summary>
    public int Size => size;

    public int Count { get; private set; }

    public int Length => Kernels.Pad(Count);

    public float[] Labels { get; } = new float[Kernels.TileLength];

    public float[] Weights { get; } = new float[Kernels.TileLength];

    public long[] Numbers { get; } = new long[Kernels.TileLength];

    /// <summary>The bucket of each row's group, if the rows have groups.</summary>
    public int[]? Groups { get; private set; }

    /// <summary>What each row says about its own score.</summary>
    public Sites Sites => _sites ??= new Sites();

    /// <summary>The values that were replaced by their centres, row by row.</summary>
    public List<Outlier> Outliers { get; } = [];

    /// <summary>How many rows had their weight cut for an outlier.</summary>
    public int Discounted { get; private set; }

    /// <summary>Roughly the multiply-adds in one product with a vector.</summary>
    public abstract long LinearWork { get; }

    /// <summary>Roughly the multiply-adds in one product with a matrix.</summary>
    public abstract long QuadraticWork { get; }

    /// <summary>
    /// How much a pass over such rows costs beside a factorisation, as a share of what it usually does.
    /// </summary>
    public virtual double PassShare => 1;

    /// <summary>Adds Σ slope × x over the rows' sites to a gradient.</summary>
    public static void AddSlopes(ArraySegment<RowBlock> rows, double[] gradient)
    {
        foreach (var block in rows)
        {
            block.AddRows(block.Sites.Slope, gradient);
        }
    }

    public static long RowsIn(ArraySegment<RowBlock> blocks)
    {
        var rows = 0L;
        foreach (var block in blocks)
        {
            rows += block.Count;
        }

        return rows;
    }

    /// <summary>
    /// Gives rows the sites that they had under another model, and their scores under some weights. False unless the
    /// earlier blocks begin with the same rows, and each has one score.
    /// </summary>
    public static bool InheritSites(RowBlock[] rows, RowBlock[] earlier, double[] weights)
    {
        var areAlike = rows.Length <= earlier.Length
            && rows.Zip(earlier).All(two => two.First.Count == two.Second.Count);
        if (!areAlike || rows[0].Size != weights.Length)
        {
            return false;
        }

        var single = Array.ConvertAll(weights, weight => (float)weight);
        foreach (var (block, source) in rows.Zip(earlier))
        {
            block.Multiply(single, block.Sites.Score);
            block.Sites.Inherit(source.Sites);
        }

        return true;
    }

    /// <summary>Takes the rows at <paramref name="positions"/>, which are expanded if the reading says so.</summary>
    public void Fill(RowCache rows, ReadOnlySpan<int> positions, Reading reading, ExpandedRows? expanded = null)
    {
        Count = positions.Length;
        Span<float> largest = stackalloc float[Length];
        if (rows.IsShuffled(positions[0]))
        {
            rows.Prefetch(positions);
        }

        FillValues(new BlockRows(rows, positions, expanded?.Of(rows, positions)), reading, largest);
        TakeContexts(rows, positions, reading);
        Labels.AsSpan(Count).Fill(Labels[0]);
        Numbers.AsSpan(Count).Fill(Numbers[0]);
        Weights.AsSpan(Count).Clear();
        _sites?.Clear();
        ScaleWeights(reading.WeightScale);
        DiscountOutliers(reading.Fences, largest);
    }

    /// <summary>
    /// Each projected row's score with its site taken out. Where a weight is the number of separate rows that were
    /// the same, only one of those is.
    /// </summary>
    public void HeldOutScores(bool weightsAreTallies, Span<float> scores)
    {
        Sites.HeldOutScore.AsSpan(0, Length).CopyTo(scores);
        for (var i = 0; weightsAreTallies && i < Length; i += Vector<float>.Count)
        {
            Sites.WithoutOneCopy(i, new Vector<float>(Weights, i)).Score.CopyTo(scores[i..]);
        }
    }

    public float Exposure(int row) => _exposures?[row] ?? 1;

    /// <summary>How much of a row's weight comes from its exposure: 1 for a usual one.</summary>
    public double RelativeExposure(int row) => _exposures is null ? 1 : _exposures[row] / _exposureUnit;

    /// <summary>
    /// A row's weight as evidence of the noise. A long exposure still gives only one residual, and a very short one
    /// gives a residual with heavy tails.
    /// </summary>
    public double NoiseWeight(int row) =>
        _exposures is null ? Weights[row] : Weights[row] / Math.Max(RelativeExposure(row), 1);

    /// <summary>Gives back the memory of the values, which cannot be used after that.</summary>
    public abstract void Release();

    public abstract void CopyRow(int row, Span<double> values);

    /// <summary>
    /// A row's values that are not 0, in rising order. They may be written to room for all its values.
    /// </summary>
    public abstract ReadOnlySpan<Entry> EntriesOf(int row, Span<Entry> room);

    /// <summary>scores[i] = xᵢᵀw.</summary>
    public abstract void Multiply(ReadOnlySpan<float> weights, Span<float> scores);

    /// <summary>results[i] = Σⱼ weights[j] xᵢⱼ².</summary>
    public abstract void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results);

    /// <summary>variances[i] = xᵢᵀVxᵢ.</summary>
    public abstract void Variances(ICovariance covariance, Span<float> variances);

    /// <summary>Adds Σ factors[i] xᵢ.</summary>
    public abstract void AddRows(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>Adds Σ factors[i] xᵢ², value by value.</summary>
    public abstract void AddSquares(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>
    /// <see cref="Multiply"/> for several scores a row. The weights go column by column, with one for each score, and
    /// the results score by score, a tile apart.
    /// </summary>
    public abstract void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results);

    /// <summary>Adds rows, or their squares, laid out as for <see cref="MultiplyMany"/>.</summary>
    public abstract void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared);

    /// <summary>Adds Σ factors[i] xᵢxᵢᵀ to a lower triangle.</summary>
    public abstract void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>Scales the rows, and notes each one's largest value and its header.</summary>
    protected abstract void FillValues(BlockRows rows, Reading reading, Span<float> largest);

    /// <summary>Moves a row's outliers to <see cref="Outliers"/>, and leaves zeros in their place.</summary>
    protected abstract void TakeOutOutliers(int row, Fences fences);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void TakeHeader(int index, in Row row)
    {
        Labels[index] = row.Label;
        Weights[index] = row.Weight;
        Numbers[index] = row.Number;
    }

    /// <summary>A count with an exposure has the likelihood of its rate, with the exposure as a weight.</summary>
    private void TakeContexts(RowCache rows, ReadOnlySpan<int> positions, Reading reading)
    {
        _exposures ??= reading.ExposureUnit is null ? null : new float[Kernels.TileLength];
        _exposureUnit = reading.ExposureUnit ?? 1;
        for (var i = 0; _exposures is not null && i < Count; i++)
        {
            _exposures[i] = rows[positions[i]].Exposure;
            Labels[i] /= _exposures[i];
            Weights[i] = (float)(Weights[i] * RelativeExposure(i));
        }

        Groups ??= reading.HasGroups ? new int[Kernels.TileLength] : null;
        for (var i = 0; Groups is not null && i < Count; i++)
        {
            Groups[i] = rows[positions[i]].Context.Group;
        }
    }

    private void ScaleWeights(double scale)
    {
        if (scale == 1)
        {
            return;
        }

        for (var i = 0; i < Count; i++)
        {
            Weights[i] = (float)(scale * Weights[i]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DiscountOutliers(Fences fences, ReadOnlySpan<float> largest)
    {
        Discounted = 0;
        Outliers.Clear();
        var nearest = fences.Nearest;
        for (var i = 0; i < Count; i++)
        {
            if (largest[i] > nearest)
            {
                var before = Outliers.Count;
                TakeOutOutliers(i, fences);
                if (Outliers.Count > before)
                {
                    Weights[i] *= Fences.Discount;
                    Discounted++;
                }
            }
        }
    }
}
