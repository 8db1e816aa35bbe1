using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Gives each feature that varies, or is sometimes missing, an axis with no curve yet.</summary>
internal static class AxisSurvey
{
    private const int SampledRows = 4096;
    private const long WorkPerValue = 400;

    /// <param name="store">The rows.</param>
    /// <param name="ranges">What they show of each slot.</param>
    /// <param name="intervalsOf">The most intervals of a slot, or 0 to pass over it.</param>
    /// <param name="workers">The threads.</param>
    public static Axis[] Measure(RowStore store, ColumnRange[] ranges, Func<int, int> intervalsOf, Workers workers)
    {
        using var sample = new ColumnSample(store.Load(0, SampledRows), store.Width, SampledRows);
        var knots = new Knots?[store.Width];
        workers.Run(store.Width, WorkPerValue * sample.ValueCount / store.Width, (_, start, end) =>
        {
            for (var slot = start; slot < end; slot++)
            {
                var range = ranges[slot];
                var varies = range.Least < range.Most || (range.HasMissing && range.Least == range.Most);
                if (varies && intervalsOf(slot) is > 0 and var mostIntervals)
                {
                    knots[slot] = KnotPlacing.Place(sample.ValuesOf(slot), sample.RowCount, range, mostIntervals);
                }
            }
        });

        var sums = SumWeights(store, knots, workers);
        var axes = new List<Axis>();
        for (var slot = 0; slot < knots.Length; slot++)
        {
            if (knots[slot] is { } own)
            {
                axes.Add(ToAxis(slot, own, sums[slot], store.TotalWeight));
            }
        }

        return [.. axes];
    }

    /// <summary>For each slot, the weight of its non-zero values at each knot, then of its missing ones.</summary>
    private static double[][] SumWeights(RowStore store, Knots?[] knots, Workers workers)
    {
        var sums = Array.ConvertAll(knots, own => own is null ? [] : new double[own.Count + 1]);
        store.ForEach(workers, AddRow);
        return sums;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        void AddRow(in Row row)
        {
            var values = row.Values;
            var slots = row.Indices;
            for (var k = 0; k < values.Length; k++)
            {
                var slot = slots.IsEmpty ? k : slots[k];
                if (values[k] != 0 && knots[slot] is { } own)
                {
                    var place = Knots.IsMissing(values[k]) ? new Place(own.Count, 0) : own.Locate(values[k]);
                    Add(sums[slot], place, row.Weight);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(double[] sums, Place place, double weight)
    {
        sums[place.Knot] += weight * (1 - place.Fraction);
        if (place.Fraction > 0)
        {
            sums[place.Knot + 1] += weight * place.Fraction;
        }
    }

    private static Axis ToAxis(int slot, Knots knots, double[] sums, double totalWeight)
    {
        Add(sums, knots.Locate(0), Math.Max(totalWeight - sums.Sum(), 0));
        var missing = sums[^1];
        sums[knots.Middle] += missing;
        var shares = Array.ConvertAll(sums[..^1], sum => (float)(sum / totalWeight));
        var missingShare = missing > 0 ? Math.Max((float)(missing / totalWeight), float.Epsilon) : 0;
        return new Axis(slot, knots, shares, missingShare, curveCount: 0);
    }
}
