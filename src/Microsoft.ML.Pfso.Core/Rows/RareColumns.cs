using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Measures, over all the rows, the columns that vary too seldom for a sample. Each gets its largest distance from its
/// centre, unless that is far beyond its others: one placeholder must not shrink a rare flag to nothing.
/// </summary>
internal sealed class RareColumns
{
    // The most that a spread may be, as a multiple of the geometric mean of the column's distances.
    private const double Trim = 10;

    private readonly float[] _centres;
    private readonly int[] _columns;
    private readonly Distances[] _distances;
    private long _sparseRows;

    private RareColumns(float[] centres, float[] spreads)
    {
        var columns = new List<int>();
        for (var column = 0; column < spreads.Length; column++)
        {
            if (spreads[column] == 0)
            {
                columns.Add(column);
            }
        }

        _centres = centres;
        _columns = [.. columns];
        _distances = new Distances[centres.Length];
    }

    /// <summary>Fills in each spread that is 0, unless its column never varies.</summary>
    public static void Measure(RowStore store, float[] centres, float[] spreads, Workers workers)
    {
        var rare = new RareColumns(centres, spreads);
        for (var load = 0; load < store.LoadCount; load++)
        {
            workers.ThrowIfCancelled();
            rare.Scan(store.Load(load, shuffled: 0));
        }

        foreach (var column in rare._columns)
        {
            spreads[column] = rare.SpreadOf(column);
        }
    }

    private float SpreadOf(int column)
    {
        // A zero that a sparse row leaves out differs from a centre that is not zero.
        var distances = _distances[column];
        distances.Add(Math.Abs(_centres[column]), _sparseRows - distances.Listed);
        if (distances.Count == 0)
        {
            return 0;
        }

        var usual = BitConverter.Int32BitsToSingle((int)(distances.SumOfBits / distances.Count));
        return Scaling.Narrow(Math.Min(distances.Largest, Trim * usual));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scan(RowCache rows)
    {
        for (var i = 0; i < rows.Count; i++)
        {
            var row = rows[i];
            var values = row.Values;
            if (row.Count == _centres.Length)
            {
                foreach (var column in _columns)
                {
                    _distances[column].Add(Math.Abs(values[column] - _centres[column]), 1);
                }

                continue;
            }

            _sparseRows++;
            var indices = row.Indices;
            for (var k = 0; k < indices.Length; k++)
            {
                ref var distances = ref _distances[indices[k]];
                distances.Add(Math.Abs(values[k] - _centres[indices[k]]), 1);
                distances.Listed++;
            }
        }
    }

    private struct Distances
    {
        public float Largest;

        /// <summary>A float's bits grow with its logarithm, so their mean is close to the geometric mean.</summary>
        public long SumOfBits;
        public long Count;

        /// <summary>How many sparse rows list the column.</summary>
        public long Listed;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(float distance, long rows)
        {
            if (distance > 0 && rows > 0)
            {
                Largest = float.MaxNative(Largest, distance);
                SumOfBits += rows * BitConverter.SingleToInt32Bits(distance);
                Count += rows;
            }
        }
    }
}
