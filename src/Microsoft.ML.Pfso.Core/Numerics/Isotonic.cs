namespace Microsoft.ML.Pfso;

/// <summary>Isotonic regression, by pooling adjacent violators.</summary>
internal static class Isotonic
{
    // A value with no weight still needs a place in the order.
    private const double LeastWeight = 1e-12;

    /// <summary>The nearest values, by weighted squares, that never move against a sign.</summary>
    public static double[] Fit(IEnumerable<(double Value, double Weight)> points, int sign)
    {
        var pools = new Stack<(double Mean, double Weight, int Count)>();
        foreach (var point in points)
        {
            var pool = (Mean: point.Value, Weight: point.Weight + LeastWeight, Count: 1);
            while (pools.TryPeek(out var last) && sign * last.Mean > sign * pool.Mean)
            {
                var weight = pools.Pop().Weight + pool.Weight;
                pool = (double.Lerp(last.Mean, pool.Mean, pool.Weight / weight), weight, last.Count + pool.Count);
            }

            pools.Push(pool);
        }

        return [.. pools.Reverse().SelectMany(pool => Enumerable.Repeat(pool.Mean, pool.Count))];
    }
}
