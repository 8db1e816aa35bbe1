using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A filter whose estimate is the mean of another's, over the rows that come after a given weight of them.
/// </summary>
internal sealed class LateAverage(RowFilter inner, double[] start, double weightBefore) : RowFilter
{
    private readonly double[] _average = [.. start];
    private double _seen;
    private double _averaged;

    public override void Observe(ReadOnlySpan<double> x, double y, double weight, long number)
    {
        inner.Observe(x, y, weight, number);
        IgnoredRows = inner.IgnoredRows;
        _seen += weight;
        if (_seen > weightBefore)
        {
            _averaged += weight;
            TensorPrimitives.Lerp(_average, inner.CurrentMean(), weight / _averaged, _average);
        }
    }

    public override ReadOnlySpan<double> CurrentMean() => _averaged > 0 ? _average : inner.CurrentMean();
}
