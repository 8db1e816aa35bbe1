using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Keeps the weights of quiet features. Forgetting wipes out the rows in which a feature varied, and those in which it
/// sticks teach nothing in their place (windup). So the variance that it lacks is made up by pseudo-observations of the
/// weight that it had while it was lively. They fade as rows do.
/// </summary>
internal sealed class HeldWeights(int width)
{
    // A weight is let go when the rows put it this many standard deviations from where it is held.
    private const double Contradiction = 5;

    private readonly double[] _lively = new double[width];
    private readonly double[] _squares = new double[width + 1];
    private readonly double[] _products = new double[width + 1];

    /// <summary>What is added to a feature's sum of squares in <see cref="RowProducts"/>.</summary>
    public double Squares(int index) => _squares[index];

    /// <summary>The same for its product with the target.</summary>
    public double Product(int index) => _products[index];

    public void TopUp(RunningColumns columns, RowProducts rows)
    {
        for (var j = 0; j < width; j++)
        {
            var lack = Math.Max((rows[rows.Bias, rows.Bias] * columns.Shortfall(j)) - _squares[j], 0);
            _squares[j] += lack;
            _products[j] += lack * _lively[j];
        }
    }

    public void Follow(RunningColumns columns, ReadOnlySpan<double> weights)
    {
        for (var j = 0; j < width; j++)
        {
            _lively[j] = columns.IsLively(j) ? weights[j] : _lively[j];
        }
    }

    /// <summary>Lets a weight go if the rows contradict its hold, and says whether they do.</summary>
    /// <param name="index">The weight.</param>
    /// <param name="mean">Its mean, under the hold.</param>
    /// <param name="variance">Its variance, under the hold.</param>
    /// <param name="noise">The rows' noise.</param>
    public bool Releases(int index, double mean, double variance, double noise)
    {
        const double LeastShare = 1e-9;
        var precision = _squares[index] / (noise * noise);
        var rowsShare = Math.Max(1 - (precision * variance), LeastShare);
        var gap = precision > 0 ? mean - (_products[index] / _squares[index]) : 0;
        if (!(gap * gap * precision > Contradiction * Contradiction * rowsShare))
        {
            return false;
        }

        (_squares[index], _products[index]) = (0, 0);
        return true;
    }

    public void Fade(double kept)
    {
        TensorPrimitives.Multiply<double>(_squares, kept, _squares);
        TensorPrimitives.Multiply<double>(_products, kept, _products);
    }
}
