using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Measures each column's centre and spread in a way that a few wild values cannot upset, and that is the same for
/// dense and sparse rows. The centre is the median, so a mostly zero column stays sparse. The spread is the root mean
/// square of the values that differ from it, so an indicator has spread 1 however rare it is.
/// </summary>
internal static class ColumnSurvey
{
    private const int SampleRows = 1024;
    private const int MostSampleValues = 2_000_000;

    // With fewer differing values than this, a sample cannot tell a wild value from a usual one.
    private const int LeastEvidence = 10;

    // Values this many times further out than nine in ten do not count towards the spread.
    private const double Trim = 10;

    private const float AlikeRatio = 32;

    public static Scaling Measure(RowStore store, Workers workers)
    {
        var sample = new Sample(store.Load(0), store.Width);
        var centres = new float[store.Width];
        var spreads = new float[store.Width];
        workers.Run(store.Width, 200L * sample.Values.Length / store.Width, (_, start, end) =>
        {
            for (var column = start; column < end; column++)
            {
                var range = sample.Starts[column]..sample.Starts[column + 1];
                (centres[column], spreads[column]) = MeasureColumn(sample.Values.AsSpan(range), sample.Weights.AsSpan(range), sample.TotalWeight);
            }
        });

        if (spreads.AsSpan().Contains(0))
        {
            RareColumns.Measure(store, centres, spreads, workers);
        }

        ShareSpreads(centres, spreads);
        return new Scaling(centres, spreads);
    }

    /// <summary>
    /// Gives one spread to mostly zero columns of like size, when there are hundreds of them. Those are counts of words or
    /// the like, in one unit already, and what differs between their spreads is the chance of a few rows.
    /// </summary>
    private static void ShareSpreads(float[] centres, float[] spreads)
    {
        var sparse = spreads.Where((spread, column) => spread > 0 && centres[column] == 0).ToArray();
        if (sparse.Length < 256)
        {
            return;
        }

        var usual = (float)Math.Exp(sparse.Average(spread => Math.Log(spread)));
        for (var column = 0; column < spreads.Length; column++)
        {
            if (centres[column] == 0 && spreads[column] > usual / AlikeRatio && spreads[column] < usual * AlikeRatio)
            {
                spreads[column] = usual;
            }
        }
    }

    /// <summary>Takes a column's non-zero values. The spread is 0 when there is too little evidence for one.</summary>
    private static (float Centre, float Spread) MeasureColumn(Span<float> values, Span<float> weights, double totalWeight)
    {
        var zeroWeight = totalWeight;
        foreach (var weight in weights)
        {
            zeroWeight -= weight;
        }

        zeroWeight = zeroWeight > 1e-9 * totalWeight ? zeroWeight : 0;
        if (values.Length < LeastEvidence && zeroWeight >= totalWeight / 2)
        {
            return (0, 0);
        }

        values.Sort(weights);
        var centre = zeroWeight >= totalWeight / 2 ? 0 : Median(values, weights, zeroWeight, totalWeight);

        var differing = 0;
        var differingWeight = centre == 0 ? 0 : zeroWeight;
        for (var i = 0; i < values.Length; i++)
        {
            differing += values[i] != centre ? 1 : 0;
            differingWeight += values[i] != centre ? weights[i] : 0;
        }

        if (differing < LeastEvidence)
        {
            return (centre, 0);
        }

        var cap = Trim * Math.Max(NinthDecile(values, weights, centre, differingWeight), zeroWeight > 0.1 * differingWeight ? Math.Abs(centre) : 0);
        var count = centre != 0 && Math.Abs(centre) <= cap ? zeroWeight : 0;
        var sum = count * centre * centre;
        for (var i = 0; i < values.Length; i++)
        {
            var distance = Math.Abs((double)values[i] - centre);
            if (distance > 0 && distance <= cap)
            {
                count += weights[i];
                sum += weights[i] * distance * distance;
            }
        }

        return (centre, count > 0 ? Scaling.Narrow(Math.Sqrt(sum / count)) : 0);
    }

    private static float Median(ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double zeroWeight, double totalWeight)
    {
        var below = 0.0;
        for (var i = 0; i < sorted.Length; i++)
        {
            if (sorted[i] > 0 && below + zeroWeight >= totalWeight / 2 && (i == 0 || sorted[i - 1] < 0))
            {
                return 0;
            }

            below += weights[i];
            if (below + (sorted[i] > 0 ? zeroWeight : 0) >= totalWeight / 2)
            {
                return sorted[i];
            }
        }

        return 0;
    }

    /// <summary>The distance from the centre that a tenth of the differing weight lies beyond.</summary>
    private static double NinthDecile(ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double centre, double differingWeight)
    {
        var (low, high, beyond) = (0, sorted.Length - 1, 0.0);
        while (true)
        {
            var furthest = centre - sorted[low] > sorted[high] - centre ? low++ : high--;
            beyond += weights[furthest];
            if (beyond > 0.1 * differingWeight || low > high)
            {
                return Math.Abs(sorted[furthest] - centre);
            }
        }
    }

    /// <summary>The non-zero values of the first rows, column by column.</summary>
    private sealed class Sample
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Sample(RowCache rows, int width)
        {
            Starts = new int[width + 2];
            var (count, total) = (0, 0);
            for (; count < Math.Min(rows.Count, SampleRows) && total < MostSampleValues; count++)
            {
                var row = rows[count];
                for (var k = 0; k < row.Count; k++)
                {
                    var present = row.Values[k] != 0 ? 1 : 0;
                    Starts[(row.Count == width ? k : row.Indices[k]) + 2] += present;
                    total += present;
                }
            }

            for (var column = 2; column < Starts.Length; column++)
            {
                Starts[column] += Starts[column - 1];
            }

            Values = new float[total];
            Weights = new float[total];
            for (var i = 0; i < count; i++)
            {
                var row = rows[i];
                TotalWeight += row.Weight;
                for (var k = 0; k < row.Count; k++)
                {
                    if (row.Values[k] != 0)
                    {
                        var slot = Starts[(row.Count == width ? k : row.Indices[k]) + 1]++;
                        (Values[slot], Weights[slot]) = (row.Values[k], row.Weight);
                    }
                }
            }
        }

        public int[] Starts { get; }

        public float[] Values { get; }

        public float[] Weights { get; }

        public double TotalWeight { get; }
    }
}
