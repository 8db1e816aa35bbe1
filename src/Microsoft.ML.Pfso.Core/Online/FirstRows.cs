namespace Microsoft.ML.Pfso;

/// <summary>
/// The rows that came before there were enough to call a value an outlier. They are kept, so that a placeholder among
/// them can be found afterwards.
/// </summary>
internal sealed class FirstRows(int width)
{
    public const int Capacity = 30;

    private readonly float[] _features = new float[Capacity * width];
    private readonly float[] _labels = new float[Capacity];
    private readonly double[] _weights = new double[Capacity];
    private readonly bool[] _isOutlier = new bool[Capacity];
    private int _count;

    public bool IsFull => _count == Capacity;

    public ReadOnlySpan<float> Features(int row) => _features.AsSpan(row * width, width);

    public float Label(int row) => _labels[row];

    public double Weight(int row) => _weights[row];

    public bool IsOutlier(int row) => _isOutlier[row];

    public void Add(ReadOnlySpan<float> features, float label, double weight)
    {
        features.CopyTo(_features.AsSpan(_count * width));
        _labels[_count] = label;
        _weights[_count] = weight;
        _count++;
    }

    public void Fade(double kept)
    {
        foreach (ref var weight in _weights.AsSpan(0, IsFull ? 0 : _count))
        {
            weight = Math.Max(weight * kept, double.Epsilon);
        }
    }

    /// <summary>Marks the rows with a value far from the rest of its column, and says whether there are any.</summary>
    public bool MarkOutliers()
    {
        for (var column = 0; column < width; column++)
        {
            var (mean, _) = MomentsWithout(float.NaN, column);
            var farthest = Features(0)[column];
            for (var row = 1; row < _count; row++)
            {
                var value = Features(row)[column];
                farthest = Math.Abs(value - mean) > Math.Abs(farthest - mean) ? value : farthest;
            }

            MarkIfOutlier(farthest, column);
        }

        return _isOutlier.AsSpan().Contains(true);
    }

    private void MarkIfOutlier(float value, int column)
    {
        var (mean, deviation) = MomentsWithout(value, column);
        if (deviation > 0 && Math.Abs(value - mean) > Fences.UsualDistance * deviation)
        {
            for (var row = 0; row < _count; row++)
            {
                _isOutlier[row] |= Features(row)[column] == value;
            }
        }
    }

    /// <summary>The mean and standard deviation of a column's values, other than those equal to one.</summary>
    private (double Mean, double Deviation) MomentsWithout(float omitted, int column)
    {
        var count = 0;
        var mean = 0.0;
        var squares = 0.0;
        for (var row = 0; row < _count; row++)
        {
            var value = Features(row)[column];
            if (value != omitted)
            {
                var gap = value - mean;
                mean += gap / ++count;
                squares += gap * (value - mean);
            }
        }

        return (mean, Math.Sqrt(squares / Math.Max(count, 1)));
    }
}
