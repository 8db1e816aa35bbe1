namespace Microsoft.ML.Pfso;

/// <summary>Each column's mean and spread over the rows so far. The last column is the label's.</summary>
internal sealed class RunningColumns(int count)
{
    // Under forgetting, a column is quiet while its variance is less than this share of the largest that it has had.
    private const double QuietShare = 0.01;

    // It is lively while its variance is more than this share.
    private const double LivelyShare = 0.25;

    private readonly double[] _quietVariances = new double[count];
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

    public bool HasVaried(int column) => _squares[column] > 0 || _quietVariances[column] > 0;

    /// <summary>The standard deviation: 0 until the column varies. A quiet column's falls no further.</summary>
    public double Deviation(int column) => Math.Sqrt(Math.Max(Variance(column), _quietVariances[column]));

    /// <summary>A mostly zero column has that of its other values, so a rare flag's is 1, as in a batch.</summary>
    public double Spread(int column)
    {
        var nonZero = _nonZeroWeights[column];
        var squares = _squares[column] + (Weight * _means[column] * _means[column]);
        return nonZero > 0 && nonZero < Weight / 2
            ? Math.Sqrt(Math.Max(squares / nonZero, _quietVariances[column]))
            : Deviation(column);
    }

    /// <summary>How much more variance a column would need, not to be quiet.</summary>
    public double Shortfall(int column) => Math.Max(_quietVariances[column] - Variance(column), 0);

    public bool IsLively(int column) => QuietShare * Variance(column) >= LivelyShare * _quietVariances[column];

    /// <summary>Takes a quiet column's variance as its usual one.</summary>
    public void Settle(int column) => _quietVariances[column] = 0;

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
        Array.Clear(_quietVariances);
    }

    public void Fade(double kept)
    {
        for (var j = 0; j < _means.Length; j++)
        {
            _quietVariances[j] = Math.Max(_quietVariances[j], QuietShare * Variance(j));
            _squares[j] *= kept;
            _nonZeroWeights[j] *= kept;
        }

        Weight *= kept;
    }

    private double Variance(int column) => Weight > 0 ? _squares[column] / Weight : 0;
}
