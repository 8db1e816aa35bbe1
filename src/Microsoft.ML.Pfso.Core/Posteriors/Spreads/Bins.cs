using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Weighted points, cut by some key into runs of about equal weight. Equal keys stay together.</summary>
internal sealed class Bins
{
    // There are about this many bins to the root of the number of points.
    private const double PerRoot = 0.27;

    // An outermost bin is halved while each half would have this many points.
    private const int LeastPointsAtEnd = 16;

    private readonly int[] _order;
    private readonly float[] _weights;
    private readonly List<Range> _runs = [];

    /// <param name="keys">The points' keys.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="count">How many independent points they are worth.</param>
    /// <param name="hasFineEnds">Whether they shrink towards each end, where a few rows may differ.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Bins(float[] keys, float[] weights, double count, bool hasFineEnds = false)
    {
        var order = _order = RadixSort.OrderOf(keys);
        _weights = Array.ConvertAll(order, place => weights[place]);
        var left = _weights.Sum(weight => (double)weight);
        var size = left / Math.Max(Math.Round(PerRoot * Math.Sqrt(count)), 1);
        var (start, gathered) = (0, 0.0);
        for (var end = 1; end <= order.Length; end++)
        {
            gathered += _weights[end - 1];
            left -= _weights[end - 1];
            var isFull = gathered >= size && left >= size / 2;
            if (end == order.Length || (isFull && keys[order[end]] > keys[order[end - 1]]))
            {
                _runs.Add(start..end);
                (start, gathered) = (end, 0);
            }
        }

        while (hasFineEnds)
        {
            hasFineEnds = Halve(0, keys) | Halve(_runs.Count - 1, keys);
        }

        Centres = [.. _runs.Select(run => (double)keys[order[(run.Start.Value + run.End.Value) / 2]])];
        (Least, Most) = (keys[order[0]], keys[order[^1]]);
    }

    /// <summary>The median key of each.</summary>
    public double[] Centres { get; }

    public double Least { get; }

    public double Most { get; }

    /// <summary>The distribution of some value of the points in each.</summary>
    public Distribution[] Of(float[] values)
    {
        var inOrder = Array.ConvertAll(_order, place => values[place]);
        return [.. _runs.Select(run => new Distribution(inOrder.AsSpan(run), _weights.AsSpan(run)))];
    }

    /// <summary>Cuts a bin at the widest gap between keys in its middle half, and says whether it could.</summary>
    private bool Halve(int bin, float[] keys)
    {
        var (start, length) = _runs[bin].GetOffsetAndLength(_order.Length);
        var margin = Math.Max(length / 4, LeastPointsAtEnd);
        var (cut, widest) = (0, 0f);
        for (var place = start + margin; place <= start + length - margin; place++)
        {
            var gap = keys[_order[place]] - keys[_order[place - 1]];
            (cut, widest) = gap > widest ? (place, gap) : (cut, widest);
        }

        if (cut > 0)
        {
            _runs[bin] = cut..(start + length);
            _runs.Insert(bin, start..cut);
        }

        return cut > 0;
    }
}
