using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>The empirical distribution of some weighted values.</summary>
internal sealed class Distribution
{
    // A value counts as at most this many median distances from the middle, so that a few cannot set the scale.
    // Where most values are tied, the range of the middle nine tenths is the limit.
    private const double FurthestInScale = 6;

    // A tail beyond the last value falls off as the outermost tenth does.
    private const double TailShare = 0.1;
    private const int PointsInMean = 8;

    private readonly float[] _values;
    private readonly float[] _weights;

    // The chance that a new value lies below each: i / (n + 1), where weights are equal.
    private readonly double[] _chances;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Distribution(ReadOnlySpan<float> values, ReadOnlySpan<float> weights)
    {
        var order = RadixSort.OrderOf(values);
        (_values, _weights, _chances) = (new float[order.Length], new float[order.Length], new double[order.Length]);
        var (total, squares) = (0.0, 0.0);
        for (var i = 0; i < order.Length; i++)
        {
            (_values[i], _weights[i]) = (values[order[i]], weights[order[i]]);
            _chances[i] = total + (_weights[i] / 2.0);
            total += _weights[i];
            squares += (double)_weights[i] * _weights[i];
        }

        (Weight, Count) = (total, total * total / squares);
        for (var i = 0; i < order.Length; i++)
        {
            _chances[i] = ((Count * _chances[i] / total) + 0.5) / (Count + 1);
        }
    }

    public double Weight { get; }

    /// <summary>Kish's effective number of values.</summary>
    public double Count { get; }

    public double Median => Within(0.5);

    public double Mean => MeanOf(value => value);

    public double Deviation
    {
        get
        {
            var mean = Mean;
            return Math.Sqrt(MeanOf(value => (value - mean) * (value - mean)));
        }
    }

    /// <summary>The value that a new one lies below with some chance.</summary>
    public double Quantile(double chance)
    {
        if (chance < _chances[0])
        {
            return _values[0] - ((Within(TailShare) - MeanBetween(0, TailShare)) * Math.Log(_chances[0] / chance));
        }

        var excess = MeanBetween(1 - TailShare, 1) - Within(1 - TailShare);
        return chance > _chances[^1]
            ? _values[^1] + (excess * Math.Log((1 - _chances[^1]) / (1 - chance)))
            : Within(chance);
    }

    /// <summary>The mean of the quantiles between two chances.</summary>
    public double MeanBetween(double low, double high)
    {
        var sum = 0.0;
        for (var k = 0; k < PointsInMean; k++)
        {
            sum += Within(double.Lerp(low, high, (k + 0.5) / PointsInMean));
        }

        return sum / PointsInMean;
    }

    /// <summary>The mean distance from the median, and the variance of its logarithm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Scale, double LogVariance) Scale()
    {
        var middle = Median;
        var furthest = Math.Max(FurthestInScale * (Within(0.75) - Within(0.25)) / 2, Within(0.95) - Within(0.05));
        furthest = furthest > 0 ? furthest : double.MaxValue;
        var (sum, squares) = (0.0, 0.0);
        for (var i = 0; i < _values.Length; i++)
        {
            var distance = Math.Min(Math.Abs(_values[i] - middle), furthest);
            sum += _weights[i] * distance;
            squares += _weights[i] * distance * distance;
        }

        return (sum / Weight, sum > 0 ? ((squares * Weight / (sum * sum)) - 1) / Count : 1);
    }

    /// <summary>Anderson and Darling's distance from the nearest normal distribution.</summary>
    public double DistanceFromNormal()
    {
        const double LeastChance = 1e-12;
        var (mean, deviation) = (Mean, Deviation);
        var (sum, below) = (0.0, 0.0);
        for (var i = 0; deviation > 0 && i < _values.Length; i++)
        {
            var share = _weights[i] / Weight;
            var chance = Math.Clamp(Normal.CDF(mean, deviation, _values[i]), LeastChance, 1 - LeastChance);
            var rank = below + (share / 2);
            sum += 2 * share * ((rank * Math.Log(chance)) + ((1 - rank) * Math.Log(1 - chance)));
            below += share;
        }

        return deviation > 0 ? -Count * (1 + sum) : 0;
    }

    private double Within(double chance)
    {
        var found = Array.BinarySearch(_chances, chance);
        var above = found < 0 ? ~found : found;
        if (above == 0 || above == _values.Length || found >= 0)
        {
            return _values[Math.Min(above, _values.Length - 1)];
        }

        var along = (chance - _chances[above - 1]) / (_chances[above] - _chances[above - 1]);
        return double.Lerp(_values[above - 1], _values[above], along);
    }

    private double MeanOf(Func<double, double> function)
    {
        var sum = 0.0;
        for (var i = 0; i < _values.Length; i++)
        {
            sum += _weights[i] * function(_values[i]);
        }

        return sum / Weight;
    }
}
