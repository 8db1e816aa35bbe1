namespace Microsoft.ML.Pfso;

/// <summary>
/// Measures each column's centre and spread in a way that a few outliers cannot upset, and that is the same for
/// dense and sparse rows. The centre is the median, so a mostly zero column stays sparse. The spread is the root mean
/// square of the values that differ from it, so an indicator has spread 1 however rare it is.
/// </summary>
internal static class ColumnSurvey
{
    private const int SampledRows = 1024;

    // Sorting more would be a large part of a fit of wide rows.
    private const int SampledValues = 1 << 17;
    private const long WorkPerValue = 200;

    // With fewer differing values than this, a sample cannot tell an outlier from a usual one.
    private const int LeastEvidence = 10;

    // Values this many times further out than nine in ten do not count towards the spread.
    private const double Trim = 10;

    private const double TailShare = 0.1;
    private const double Rounding = 1e-5;

    // Beside a smaller filler than this, a flag's 1 would look like an outlier.
    private const double MostRareFiller = 2.0 / Fences.UsualDistance;

    // A smaller share of the weight than this, left over for a column's zeros, is rounding.
    private const double LeastZeroShare = 1e-9;

    // With this many mostly zero columns, those within this ratio of their usual spread all take it.
    private const int LeastColumnsToShare = 256;
    private const float AlikeRatio = 32;

    public static Scaling Measure(RowStore store, Workers workers)
    {
        using var sample = new ColumnSample(store.Load(0, SampledRows), store.Width, SampledRows, SampledValues);
        var centres = new float[store.Width];
        var spreads = new float[store.Width];
        workers.Run(store.Width, WorkPerValue * sample.ValueCount / store.Width, (_, start, end) =>
        {
            for (var column = start; column < end; column++)
            {
                var values = sample.ValuesOf(column);
                var weights = sample.WeightsOf(column);
                (centres[column], spreads[column]) = MeasureColumn(values, weights, sample.TotalWeight);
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
    /// Gives one spread to mostly zero columns of like size, when there are hundreds of them. Those are counts of words
    /// or the like, in one unit already, and what differs between their spreads is the chance of a few rows.
    /// </summary>
    private static void ShareSpreads(float[] centres, float[] spreads)
    {
        var count = 0;
        var logs = 0.0;
        for (var column = 0; column < spreads.Length; column++)
        {
            if (spreads[column] > 0 && centres[column] == 0)
            {
                count++;
                logs += spreads[column] == 1 ? 0 : Math.Log(spreads[column]);
            }
        }

        if (count < LeastColumnsToShare)
        {
            return;
        }

        var usual = (float)Math.Exp(logs / count);
        for (var column = 0; column < spreads.Length; column++)
        {
            if (centres[column] == 0 && spreads[column] > usual / AlikeRatio && spreads[column] < usual * AlikeRatio)
            {
                spreads[column] = usual;
            }
        }
    }

    /// <summary>Takes a column's non-zero values. The spread is 0 when there is too little evidence for one.</summary>
    private static (float Centre, float Spread) MeasureColumn(
        Span<float> values, Span<float> weights, double totalWeight)
    {
        var zeroWeight = WeightOfZeros(weights, totalWeight);
        var isMostlyZero = zeroWeight >= totalWeight / 2;
        if (values.Length < LeastEvidence && isMostlyZero)
        {
            return (0, 0);
        }

        RadixSort.Sort(values, weights);
        var centre = isMostlyZero ? 0 : Median(values, weights, zeroWeight, totalWeight);
        return (centre, Spread(values, weights, zeroWeight, centre, totalWeight));
    }

    private static double WeightOfZeros(ReadOnlySpan<float> weights, double totalWeight)
    {
        var zeroWeight = totalWeight;
        foreach (var weight in weights)
        {
            zeroWeight -= weight;
        }

        return zeroWeight > LeastZeroShare * totalWeight ? zeroWeight : 0;
    }

    private static float Spread(
        ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double zeroWeight, float centre, double totalWeight)
    {
        var differing = 0;
        var differingWeight = centre == 0 ? 0 : zeroWeight;
        for (var i = 0; i < sorted.Length; i++)
        {
            differing += sorted[i] != centre ? 1 : 0;
            differingWeight += sorted[i] != centre ? weights[i] : 0;
        }

        if (differing < LeastEvidence)
        {
            return 0;
        }

        var distanceOfZeros = zeroWeight > TailShare * differingWeight ? Math.Abs(centre) : 0;
        var usual = Math.Max(NinthDecile(sorted, weights, centre, differingWeight), distanceOfZeros);
        var spread = RootMeanSquare(sorted, weights, zeroWeight, centre, Trim * usual);
        var isOneFraction = Math.Abs(spread - usual) < Rounding * usual && !double.IsInteger(usual);
        return (isOneFraction ? SpreadBehindFiller(sorted, weights, centre, usual, totalWeight) : null) ?? spread;
    }

    /// <summary>
    /// A rare flag whose gaps were filled with its mean differs from its centre mostly by that filler. The few far
    /// values, which account for such a mean, are then its real ones. Null if there are none that do, and 0 if they
    /// could be too rare for the sample.
    /// </summary>
    private static float? SpreadBehindFiller(
        ReadOnlySpan<float> values, ReadOnlySpan<float> weights, float centre, double filler, double totalWeight)
    {
        var (weight, sum) = (0.0, 0.0);
        for (var i = 0; i < values.Length; i++)
        {
            var distance = Math.Abs((double)values[i] - centre);
            weight += distance > Trim * filler ? weights[i] : 0;
            sum += distance > Trim * filler ? weights[i] * distance : 0;
        }

        if (weight == 0)
        {
            return filler < MostRareFiller ? 0 : null;
        }

        return Math.Abs(Math.Log(sum / totalWeight / filler)) < Math.Log(Trim) ? Scaling.Narrow(sum / weight) : null;
    }

    /// <summary>Of the distances from the centre that are above 0 and within the cap.</summary>
    private static float RootMeanSquare(
        ReadOnlySpan<float> values, ReadOnlySpan<float> weights, double zeroWeight, float centre, double cap)
    {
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

        return count > 0 ? Scaling.Narrow(Math.Sqrt(sum / count)) : 0;
    }

    private static float Median(
        ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double zeroWeight, double totalWeight)
    {
        var below = 0.0;
        for (var i = 0; i < sorted.Length; i++)
        {
            var isFirstPositive = sorted[i] > 0 && (i == 0 || sorted[i - 1] < 0);
            if (isFirstPositive && below + zeroWeight >= totalWeight / 2)
            {
                return 0;
            }

            below += weights[i];
            var zerosBelow = sorted[i] > 0 ? zeroWeight : 0;
            if (below + zerosBelow >= totalWeight / 2)
            {
                return sorted[i];
            }
        }

        return 0;
    }

    /// <summary>The distance from the centre that a tenth of the differing weight lies beyond.</summary>
    private static double NinthDecile(
        ReadOnlySpan<float> sorted, ReadOnlySpan<float> weights, double centre, double differingWeight)
    {
        var low = 0;
        var high = sorted.Length - 1;
        var beyond = 0.0;
        while (true)
        {
            var lowIsFurther = centre - sorted[low] > sorted[high] - centre;
            var furthest = lowIsFurther ? low++ : high--;
            beyond += weights[furthest];
            if (beyond > TailShare * differingWeight || low > high)
            {
                return Math.Abs(sorted[furthest] - centre);
            }
        }
    }
}
