namespace Microsoft.ML.Pfso;

/// <summary>
/// Places a feature's knots at quantiles of a sample. A value that many rows share counts for only one interval, so
/// that a mostly zero feature spends its knots where it varies.
/// </summary>
internal static class KnotPlacing
{
    // Values this many times further from the median than nineteen in twenty are left to a tail.
    private const double TailDistance = 10;
    private const double TailShare = 0.05;

    // With fewer differing values than this, a sample cannot tell an outlier from a usual value.
    private const int LeastEvidence = 10;

    private const int LeastRowsPerInterval = 4;
    private const int CappingSteps = 8;

    /// <param name="sample">The sampled values that are not zero.</param>
    /// <param name="sampledRows">How many rows were sampled.</param>
    /// <param name="range">What all the rows show.</param>
    /// <param name="mostIntervals">The most intervals between the tails.</param>
    public static Knots Place(ReadOnlySpan<float> sample, int sampledRows, ColumnRange range, int mostIntervals)
    {
        if (!(range.Least < range.Most))
        {
            return new Knots([range.Least > range.Most ? 0 : range.Least], 0, 0, 0, Spacing.KnotsOnly);
        }

        var tallies = Tally(sample, sampledRows);
        var median = tallies.Count > 0 ? Quantile(tallies, 0.5) : range.Least;
        var reach = TailReach(tallies, median);
        var hasLowTail = (double)median - range.Least > reach;
        var hasHighTail = (double)range.Most - median > reach;
        tallies.RemoveAll(tally => Math.Abs((double)tally.Value - median) > reach);

        var low = hasLowTail ? tallies[0].Value : range.Least;
        var high = hasHighTail ? tallies[^1].Value : range.Most;
        var values = new SortedSet<float>(Quantiles(tallies, mostIntervals, crowdsEnds: true))
        {
            range.Least, low, high, range.Most,
        };
        var knots = values.ToArray();
        MoveOneTo(median, knots, tallies);
        var spacing = range.HasFractions ? Spacing.Any : Spacing.WholeNumbers;
        var anchors = new SortedSet<float>(Quantiles(tallies, Warp.Intervals, crowdsEnds: false)) { low, high };
        var placed = new Knots(
            knots,
            Low: hasLowTail ? 1 : 0,
            Middle: Nearest(knots, median),
            High: knots.Length - (hasHighTail ? 2 : 1),
            range.HasMiddle ? spacing : Spacing.KnotsOnly);
        return new Warp([.. anchors]).Place(placed);
    }

    /// <summary>The different values in rising order, with how many rows have each.</summary>
    private static List<(float Value, int Rows)> Tally(ReadOnlySpan<float> sample, int sampledRows)
    {
        var tallies = new List<(float Value, int Rows)>();
        var zeros = sampledRows - sample.Length;
        foreach (var place in RadixSort.OrderOf(sample))
        {
            var value = sample[place];
            if (value > 0 && zeros > 0)
            {
                tallies.Add((0, zeros));
                zeros = 0;
            }

            if (tallies.Count > 0 && tallies[^1].Value == value)
            {
                tallies[^1] = (value, tallies[^1].Rows + 1);
            }
            else if (!Knots.IsMissing(value))
            {
                tallies.Add((value, 1));
            }
        }

        if (zeros > 0)
        {
            tallies.Add((0, zeros));
        }

        return tallies;
    }

    private static int RowsIn(List<(float Value, int Rows)> tallies, double cap = double.MaxValue)
    {
        var rows = 0.0;
        foreach (var tally in tallies)
        {
            rows += Math.Min(tally.Rows, cap);
        }

        return (int)Math.Ceiling(rows);
    }

    private static float Quantile(List<(float Value, int Rows)> tallies, double share)
    {
        var rest = share * RowsIn(tallies);
        foreach (var (value, rows) in tallies)
        {
            rest -= rows;
            if (rest <= 0)
            {
                return value;
            }
        }

        return tallies[^1].Value;
    }

    /// <summary>How far from the median a value may lie without being left to a tail.</summary>
    private static double TailReach(List<(float Value, int Rows)> tallies, float median)
    {
        var differing = RowsIn(tallies) - tallies.Find(tally => tally.Value == median).Rows;
        if (differing < LeastEvidence)
        {
            return double.MaxValue;
        }

        // At least one row is passed over, so that a lone placeholder cannot set the reach.
        var beyond = Math.Max(TailShare * differing, 1);
        var low = 0;
        var high = tallies.Count - 1;
        while (true)
        {
            var lowIsFurther = (double)median - tallies[low].Value > (double)tallies[high].Value - median;
            var (value, rows) = tallies[lowIsFurther ? low++ : high--];
            beyond -= rows;
            if (beyond < 0)
            {
                return TailDistance * Math.Abs((double)value - median);
            }
        }
    }

    /// <summary>The inner knots. A value that fills an interval by itself always has one.</summary>
    private static List<float> Quantiles(List<(float Value, int Rows)> tallies, int mostIntervals, bool crowdsEnds)
    {
        var perInterval = (double)RowsIn(tallies);
        for (var step = 0; step < CappingSteps; step++)
        {
            perInterval = Math.Max(RowsIn(tallies, perInterval) / (double)mostIntervals, LeastRowsPerInterval);
        }

        var knots = new List<float>();
        var total = (double)RowsIn(tallies, perInterval);
        var passed = 0.0;
        var gathered = 0.0;
        foreach (var (value, rows) in tallies)
        {
            var counted = Math.Min(rows, perInterval);
            gathered += counted;
            passed += counted;

            // Chebyshev's spacing. Values thin out at the ends, where an even share would be one long line.
            var share = Math.Clamp((passed - (gathered / 2)) / total, 0, 1);
            var stretch = crowdsEnds ? Math.PI * Math.Sqrt(share * (1 - share)) : 1;
            var wanted = Math.Max(perInterval * stretch, LeastRowsPerInterval);
            if (rows >= perInterval || (gathered >= wanted && total - passed >= wanted / 2))
            {
                knots.Add(value);
                gathered = 0;
            }
        }

        return knots;
    }

    /// <summary>
    /// A missing value is read as the middle knot, so the nearest inner one goes to the median. One that was placed for
    /// a common value stays.
    /// </summary>
    private static void MoveOneTo(float median, float[] knots, List<(float Value, int Rows)> tallies)
    {
        var nearest = Nearest(knots, median);
        var isInner = tallies.Count > 0 && knots[nearest] > tallies[0].Value && knots[nearest] < tallies[^1].Value;
        if (isInner && tallies.Find(tally => tally.Value == knots[nearest]).Rows < LeastRowsPerInterval)
        {
            knots[nearest] = median;
        }
    }

    private static int Nearest(float[] knots, float value)
    {
        var nearest = 0;
        for (var k = 1; k < knots.Length; k++)
        {
            nearest = Math.Abs((double)knots[k] - value) < Math.Abs((double)knots[nearest] - value) ? k : nearest;
        }

        return nearest;
    }
}
