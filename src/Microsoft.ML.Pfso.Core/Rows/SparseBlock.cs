using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Pfso;

/// <summary>Rows stored as their non-zero values, so that the work on a row follows their number.</summary>
internal class SparseBlock(int size) : RowBlock(size)
{
    // A scalar multiply-add through an index takes about as long as this many vectorised ones.
    private const int ScalarCost = 12;

    private const int MostDenseSize = 1 << 14;
    private const int LeastSlotsPerNonZero = 4;

    // The entries grow to what the rows so far predict, with a margin, and by no less than a fixed factor.
    private const double GrowthMargin = 1.1;
    private const double LeastGrowth = 1.2;

    private readonly int[] _starts = new int[Kernels.TileLength + 1];
    private Entry[] _entries = [];

    public override long LinearWork => (long)ScalarCost * _starts[Count];

    public override long QuadraticWork => LinearWork * _starts[Count] / (2 * Count);

    /// <summary>Whether rows with this many non-zeros are quicker to keep sparse.</summary>
    public static bool Pays(double nonZeros, int size) =>
        size > MostDenseSize || nonZeros * LeastSlotsPerNonZero < size;

    public override void Release() => _entries = [];

    public override ReadOnlySpan<Entry> EntriesOf(int row, Span<Entry> room) => Entries(row);

    public override void CopyRow(int row, Span<double> values)
    {
        values.Clear();
        foreach (var entry in Entries(row))
        {
            values[entry.Index] = entry.Value;
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void Multiply(ReadOnlySpan<float> weights, Span<float> scores)
    {
        // Every index was checked against the scaling when the block was filled.
        ref var weight = ref MemoryMarshal.GetReference(weights[..Size]);
        scores[Count..Length].Clear();
        for (var i = 0; i < Count; i++)
        {
            // Four sums, so that an addition need not wait for the one before.
            var entries = Entries(i);
            float a = 0, b = 0, c = 0, d = 0;
            for (; entries.Length >= 4; entries = entries[4..])
            {
                a += entries[0].Value * Unsafe.Add(ref weight, entries[0].Index);
                b += entries[1].Value * Unsafe.Add(ref weight, entries[1].Index);
                c += entries[2].Value * Unsafe.Add(ref weight, entries[2].Index);
                d += entries[3].Value * Unsafe.Add(ref weight, entries[3].Index);
            }

            foreach (var entry in entries)
            {
                a += entry.Value * Unsafe.Add(ref weight, entry.Index);
            }

            scores[i] = a + b + (c + d);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void MultiplySquares(ReadOnlySpan<float> weights, Span<float> results)
    {
        results[Count..Length].Clear();
        for (var i = 0; i < Count; i++)
        {
            var sum = 0f;
            foreach (var entry in Entries(i))
            {
                sum += entry.Value * entry.Value * weights[entry.Index];
            }

            results[i] = sum;
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void Variances(ICovariance covariance, Span<float> variances)
    {
        ref var matrix = ref covariance.Covariance.AsSpan(0, Size * Size)[0];
        variances[Count..Length].Clear();
        for (var i = 0; i < Count; i++)
        {
            var entries = Entries(i);
            var sum = 0.0;
            for (var a = 0; a < entries.Length; a++)
            {
                ref var line = ref Unsafe.Add(ref matrix, entries[a].Index * Size);
                var inner = 0.5 * entries[a].Value * Unsafe.Add(ref line, entries[a].Index);
                foreach (var other in entries[..a])
                {
                    inner += other.Value * Unsafe.Add(ref line, other.Index);
                }

                sum += entries[a].Value * inner;
            }

            variances[i] = (float)Math.Max(2 * sum, 0);
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddRows(ReadOnlySpan<float> factors, Span<double> sum)
    {
        for (var i = 0; i < Count; i++)
        {
            var factor = factors[i];
            foreach (var entry in Entries(i))
            {
                sum[entry.Index] += factor * entry.Value;
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddSquares(ReadOnlySpan<float> factors, Span<double> sum)
    {
        for (var i = 0; i < Count; i++)
        {
            var factor = factors[i];
            foreach (var entry in Entries(i))
            {
                sum[entry.Index] += factor * entry.Value * entry.Value;
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddOuterProducts(ReadOnlySpan<float> factors, Span<double> sum)
    {
        ref var matrix = ref sum[..(Size * Size)][0];
        for (var i = 0; i < Count; i++)
        {
            var entries = Entries(i);
            for (var a = 0; a < entries.Length; a++)
            {
                ref var line = ref Unsafe.Add(ref matrix, entries[a].Index * Size);
                var factor = (double)factors[i] * entries[a].Value;
                foreach (var other in entries[..(a + 1)])
                {
                    Unsafe.Add(ref line, other.Index) += factor * other.Value;
                }
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void MultiplyMany(ReadOnlySpan<float> weights, int scores, Span<float> results)
    {
        Span<float> own = stackalloc float[scores];
        for (var i = 0; i < Length; i++)
        {
            own.Clear();
            foreach (var entry in i < Count ? Entries(i) : [])
            {
                AddScaled(own, entry.Value, weights.Slice(entry.Index * scores, scores));
            }

            for (var k = 0; k < scores; k++)
            {
                results[(k * Kernels.TileLength) + i] = own[k];
            }
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    public override void AddRowsMany(ReadOnlySpan<float> factors, int scores, Span<float> sums, bool squared)
    {
        if (scores == 1)
        {
            AddRowsOnce(factors, sums, squared);
            return;
        }

        Span<float> own = stackalloc float[scores];
        for (var i = 0; i < Count; i++)
        {
            for (var k = 0; k < scores; k++)
            {
                own[k] = factors[(k * Kernels.TileLength) + i];
            }

            foreach (var (index, value) in Entries(i))
            {
                AddScaled(sums.Slice(index * scores, scores), squared ? value * value : value, own);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected ReadOnlySpan<Entry> Entries(int row) => _entries.AsSpan(_starts[row], _starts[row + 1] - _starts[row]);

    [MethodImpl(Kernels.HotLoop)]
    protected override void FillValues(BlockRows rows, Reading reading, Span<float> largest)
    {
        const float Limit = Fences.LargestValue;
        var scaling = reading.Scaling;
        var centred = scaling.CentredColumns.AsSpan(scaling.CentredBefore(reading.Expansion?.DenseCount ?? 0));
        var centres = scaling.Centres;
        var factors = scaling.Factors;
        var used = 0;
        for (var i = 0; i < Count; i++)
        {
            var row = rows[i];
            TakeHeader(i, row);
            Reserve(i, Math.Min(row.Count + centred.Length, scaling.Width) + 1);

            // Walks the row's values and the centred columns together: a zero that the row leaves out may not stay
            // zero.
            var entries = _entries;
            var values = row.Values;
            var indices = row.Indices;
            var isDense = indices.IsEmpty && !values.IsEmpty;
            var nextValue = 0;
            var nextCentred = isDense ? centred.Length : 0;
            var top = 0f;
            while (nextValue < values.Length || nextCentred < centred.Length)
            {
                var listed = int.MaxValue;
                if (nextValue != values.Length)
                {
                    listed = indices.IsEmpty ? nextValue : indices[nextValue];
                }

                var column = listed;
                if (nextCentred < centred.Length && centred[nextCentred] <= listed)
                {
                    column = centred[nextCentred++];
                }

                var unscaled = column == listed ? values[nextValue++] : 0;
                var difference = unscaled - centres[column];
                if (difference != 0)
                {
                    var value = float.ClampNative(difference * factors[column], -Limit, Limit);
                    top = float.MaxNative(top, Math.Abs(value));
                    entries[used++] = new Entry(column, value);
                }
            }

            entries[used++] = new Entry(scaling.Width, 1);
            _starts[i + 1] = used;
            largest[i] = top;
        }
    }

    protected override void TakeOutOutliers(int row, Fences fences)
    {
        // A row's last entry is the bias's.
        for (var at = _starts[row]; at < _starts[row + 1] - 1; at++)
        {
            var (column, value) = _entries[at];
            if (fences.IsOutlier(column, value))
            {
                Outliers.Add(new Outlier(row, column, value));
                _entries[at] = new Entry(column, 0);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int row, int needed)
    {
        var used = _starts[row];
        if (used + needed > _entries.Length)
        {
            var expected = row == 0 ? 0 : GrowthMargin * used * Count / row;
            var capacity = Math.Max(expected, LeastGrowth * used) + needed;
            Array.Resize(ref _entries, (int)Math.Min(capacity, Array.MaxLength));
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private void AddRowsOnce(ReadOnlySpan<float> factors, Span<float> sums, bool squared)
    {
        ref var sum = ref sums[..Size][0];
        for (var i = 0; i < Count; i++)
        {
            var factor = factors[i];
            foreach (var (index, value) in Entries(i))
            {
                Unsafe.Add(ref sum, index) += factor * (squared ? value * value : value);
            }
        }
    }

    /// <summary>For two spans of one length, which is too short for a call to pay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<float> target, float factor, ReadOnlySpan<float> values)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(values);
        nuint k = 0;
        for (; k + (nuint)Vector128<float>.Count <= (nuint)target.Length; k += (nuint)Vector128<float>.Count)
        {
            (Vector128.LoadUnsafe(ref to, k) + (factor * Vector128.LoadUnsafe(ref from, k))).StoreUnsafe(ref to, k);
        }

        for (; k < (nuint)target.Length; k++)
        {
            Unsafe.Add(ref to, k) += factor * Unsafe.Add(ref from, k);
        }
    }
}
