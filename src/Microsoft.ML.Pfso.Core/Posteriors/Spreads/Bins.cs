using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Weighted points, cut by some key into runs of about equal weight. Equal keys stay together.</summary>
internal sealed class Bins
{
    // There are about this many bins to the root of the number of points.
    private const double PerRoot = 0.27;

    private readonly int[] _order;
    private readonly float[] _weights;
    private readonly List<Range> _runs = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Bins(float[] keys, float[] weights, double count)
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
}
