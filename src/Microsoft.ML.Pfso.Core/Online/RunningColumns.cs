namespace Microsoft.ML.Pfso;

/// <summary>Each column's mean and spread over the rows so far. The last column is the label's.</summary>
internal sealed class RunningColumns(int count)
{
    private readonly double[] _means = new double[count];
    private readonly double[] _squares = new double[count];
    private readonly double[] _nonZeroWeights = new double[count];

    public double Weight { get; private set; }

    /// <summary>Starts a column as if rows of the given weight had had this mean and spread.</summary>
    public void Set(int column, double mean, double spread, double weight)
    {
        _means[column] = mean;
        _squares[column] = weight * spread * spread;
        _nonZeroWeights[column] = spread == 0 && mean == 0 ? 0 : weight;
        Weight = weight;
    }

    public double Mean(int column) => _means[column];

    public bool HasVaried(int column) => _squares[column] > 0;

    /// <summary>The standard deviation, which is 0 until the column varies.</summary>
    public double Deviation(int column) => Weight > 0 ? Math.Sqrt(_squares[column] / Weight) : 0;

    /// <summary>A mostly zero column has that of its other values, so a rare flag's is 1, as in a batch.</summary>
    public double Spread(int column)
    {
        var nonZero = _nonZeroWeights[column];
        return nonZero > 0 && nonZero < Weight / 2
            ? Math.Sqrt((_squares[column] + (Weight * _means[column] * _means[column])) / nonZero)
            : Deviation(column);
    }

    /// <summary>Welford's update.</summary>
    public void Add(ReadOnlySpan<float> features, float label, double weight)
    {
        var earlierShare = Weight / (Weight + weight);
        Weight += weight;
        var share = weight / Weight;
        for (var j = 0; j < _means.Length; j++)
        {
            var value = j < features.Length ? features[j] : label;
            var gap = value - _means[j];
            _means[j] += share * gap;
            _squares[j] += weight * earlierShare * gap * gap;
            _nonZeroWeights[j] += value != 0 ? weight : 0;
        }
    }

    public void Clear()
    {
        Fade(0);
        Array.Clear(_means);
    }

    public void Fade(double kept)
    {
        Weight *= kept;
        for (var j = 0; j < _means.Length; j++)
        {
            _squares[j] *= kept;
            _nonZeroWeights[j] *= kept;
        }
    }
}
