namespace Microsoft.ML.Pfso;

/// <summary>
/// How far a feature's effect may have moved beyond its knots, where the model holds it flat: as far as it moves over
/// the same distance within them, and in proportion to any distance longer than their range.
/// </summary>
internal sealed class Variogram
{
    // Distances are measured at this many halvings of the range, and count up to this many ranges.
    private const int Halvings = 8;
    private const double MostRanges = 10;

    private readonly Knots _knots;
    private readonly double _range;

    // The standard deviation of a move over the whole range, over half of it, and so on.
    private readonly double[] _deviations = new double[Halvings + 1];

    /// <param name="shape">The effect of one feature.</param>
    public Variogram(Shape shape)
    {
        _knots = shape.Lattice.Margins[0].Knots;
        _range = (double)_knots.Values[^1] - _knots.Values[0];

        // A seasonal effect comes back after a year, but that does not make a year's forecast safe.
        var largest = 0.0;
        for (var halving = Halvings; halving >= 0; halving--)
        {
            _deviations[halving] = largest = Math.Max(largest, MoveOver(Math.ScaleB(_range, -halving), shape));
        }
    }

    public static bool IsBeyond(Knots knots, float value) => value < knots.Values[0] || value > knots.Values[^1];

    /// <summary>The variance of the move from the nearest knot to a value.</summary>
    public double VarianceAt(float value)
    {
        if (!IsBeyond(_knots, value) || _range == 0)
        {
            return 0;
        }

        var distance = Math.Max((double)_knots.Values[0] - value, (double)value - _knots.Values[^1]);
        var ranges = Math.Min(distance / _range, MostRanges);
        var halvings = Math.Clamp(-Math.Log2(ranges), 0, Halvings);
        var longer = Math.Min((int)halvings, Halvings - 1);
        var deviation = double.Lerp(_deviations[longer], _deviations[longer + 1], halvings - longer);
        return Math.Pow(deviation * ranges / Math.Pow(2, -halvings), 2);
    }

    /// <summary>The root mean square over the rows, for moves that stay among the knots.</summary>
    private double MoveOver(double distance, Shape shape)
    {
        // A knot that no row is near still counts where no other does.
        const double LeastShare = 1e-12;
        var (squares, total) = (0.0, 0.0);
        for (var knot = 0; knot < _knots.Count; knot++)
        {
            foreach (var end in (ReadOnlySpan<double>)[_knots.Values[knot] - distance, _knots.Values[knot] + distance])
            {
                var share = IsBeyond(_knots, (float)end) ? 0 : LeastShare + shape.Lattice.Shares[knot];
                squares += share * Math.Pow(shape.At(_knots.Locate((float)end)) - shape.Values[knot], 2);
                total += share;
            }
        }

        return total > 0 ? Math.Sqrt(squares / total) : 0;
    }
}
