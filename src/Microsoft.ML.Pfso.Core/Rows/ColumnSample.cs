using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The non-zero values of the first rows, column by column, each with its row's weight.</summary>
internal sealed class ColumnSample : IDisposable
{
    // A sample ends at the values that its caller wants, or at the most while it has fewer than the usual rows.
    private const int MostValues = 2_000_000;
    private const int UsualLeastRows = 256;

    private readonly int[] _starts;
    private readonly float[] _values;
    private readonly float[] _weights;

    public ColumnSample(RowCache rows, int width, int mostRows, int wantedValues = MostValues)
    {
        // A column's count is kept two places on. Summing makes the next place its start, and filling moves that to
        // its end, so that no second array of cursors is needed.
        _starts = new int[width + 2];
        RowCount = CountValues(rows, width, mostRows, wantedValues, _starts);
        _values = ArrayPool<float>.Shared.Rent(ValueCount);
        _weights = ArrayPool<float>.Shared.Rent(ValueCount);
        TotalWeight = CopyValues(rows, RowCount, width);
    }

    public int RowCount { get; }

    public int ValueCount => _starts[^1];

    /// <summary>The weight of the sampled rows.</summary>
    public double TotalWeight { get; }

    public Span<float> ValuesOf(int column) => _values.AsSpan(_starts[column].._starts[column + 1]);

    public Span<float> WeightsOf(int column) => _weights.AsSpan(_starts[column].._starts[column + 1]);

    public void Dispose()
    {
        ArrayPool<float>.Shared.Return(_values);
        ArrayPool<float>.Shared.Return(_weights);
    }

    /// <summary>Writes the running sums of the columns' counts, and returns how many rows the sample takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountValues(RowCache rows, int width, int mostRows, int wantedValues, int[] starts)
    {
        var rowCount = 0;
        var valueCount = 0;
        for (; rowCount < Math.Min(rows.Count, mostRows); rowCount++)
        {
            if (valueCount >= (rowCount < UsualLeastRows ? MostValues : wantedValues))
            {
                break;
            }

            var row = rows[rowCount];
            for (var k = 0; k < row.Count; k++)
            {
                var present = row.Values[k] != 0 ? 1 : 0;
                var column = row.Count == width ? k : row.Indices[k];
                starts[column + 2] += present;
                valueCount += present;
            }
        }

        for (var column = 2; column < starts.Length; column++)
        {
            starts[column] += starts[column - 1];
        }

        return rowCount;
    }

    /// <summary>Puts each value in its column, and returns the weight of the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double CopyValues(RowCache rows, int rowCount, int width)
    {
        var totalWeight = 0.0;
        for (var i = 0; i < rowCount; i++)
        {
            var row = rows[i];
            totalWeight += row.Weight;
            for (var k = 0; k < row.Count; k++)
            {
                if (row.Values[k] != 0)
                {
                    var column = row.Count == width ? k : row.Indices[k];
                    var slot = _starts[column + 1]++;
                    _values[slot] = row.Values[k];
                    _weights[slot] = row.Weight;
                }
            }
        }

        return totalWeight;
    }
}
