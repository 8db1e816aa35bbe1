using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Up to <see cref="Kernels.TileLength"/> scaled rows, each ending in a 1 for the bias. Spans of one value a row are
/// <see cref="Length"/> long: the rows past <see cref="Count"/> are padding, with weight 0.
/// </summary>
internal abstract class RowBlock(int size)
{
    /// <summary>The number of values in a row, the bias included.</summary>
    public int Size => size;

    public int Count { get; private set; }

    public int Length => Kernels.Pad(Count);

    public float[] Labels { get; } = new float[Kernels.TileLength];

    public float[] Weights { get; } = new float[Kernels.TileLength];

    public long[] Numbers { get; } = new long[Kernels.TileLength];

    /// <summary>What each row says about its own score.</summary>
    public Sites Sites { get; } = new();

    /// <summary>How many rows had their weight cut for a wild value.</summary>
    public int Discounted { get; private set; }

    /// <summary>Roughly the multiply-adds in one product with a vector.</summary>
    public abstract long LinearWork { get; }

    /// <summary>Roughly the multiply-adds in one product with a matrix.</summary>
    public abstract long QuadraticWork { get; }

    /// <summary>Takes the rows at <paramref name="positions"/>.</summary>
    public void Fill(RowCache rows, ReadOnlySpan<int> positions, Scaling scaling, bool discountWildRows)
    {
        Count = positions.Length;
        Span<float> largest = stackalloc float[Length];
        rows.Prefetch(positions);
        FillValues(rows, positions, scaling, discountWildRows ? Scaling.LargestValue : 1e12f, largest);
        Labels.AsSpan(Count).Fill(Labels[0]);
        Numbers.AsSpan(Count).Fill(Numbers[0]);
        Weights.AsSpan(Count).Clear();
        Sites.Clear();
        Discounted = 0;
        for (var i = 0; discountWildRows && i < Count; i++)
        {
            if (largest[i] > Scaling.WildDistance)
            {
                Weights[i] *= Scaling.Discount(largest[i]);
                Discounted++;
            }
        }
    }

    public abstract void CopyRow(int row, Span<double> values);

    /// <summary>scores[i] = xᵢᵀw.</summary>
    public abstract void Multiply(ReadOnlySpan<float> weights, Span<float> scores);

    /// <summary>results[i] = Σⱼ weights[j] xᵢⱼ².</summary>
    public abstract void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results);

    /// <summary>variances[i] = xᵢᵀVxᵢ.</summary>
    public abstract void Variances(FullGaussian gaussian, Span<float> variances);

    /// <summary>Adds Σ factors[i] xᵢ.</summary>
    public abstract void AddRows(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>Adds Σ factors[i] xᵢ², value by value.</summary>
    public abstract void AddSquares(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>Adds Σ factors[i] xᵢxᵢᵀ to a lower triangle.</summary>
    public abstract void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum);

    /// <summary>Scales the rows, within ±<paramref name="limit"/>, and notes each one's largest value and its header.</summary>
    protected abstract void FillValues(RowCache rows, ReadOnlySpan<int> positions, Scaling scaling, float limit, Span<float> largest);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void TakeHeader(int index, in Row row) => (Labels[index], Weights[index], Numbers[index]) = (row.Label, row.Weight, row.Number);
}
