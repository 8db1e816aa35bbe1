namespace Microsoft.ML.Pfso;

/// <summary>
/// How far a feature's effect may be off where no rows have shown it. Beyond the knots the model holds it flat, and it
/// may move as far as it does over the same distance within them. Across a gap or a ramp the model holds it straight,
/// and it may bend as much as it does over the same span elsewhere.
/// </summary>
internal sealed class Variogram
{
    // Distances are measured at this many halvings of the range, and count up to this many ranges.
    private const int Halvings = 8;
    private const double MostRanges = 10;

    // An interval that is this many times as long as both of its neighbours has next to no rows.
    private const double GapRatio = 4;

    private readonly Shape _shape;
    private readonly Knots _knots;
    private readonly Knots _ofAxis;
    private readonly double _range;

    // Root mean squares over the whole range, over half of it, and so on.
    private readonly double[] _moves = new double[Halvings + 1];
    private readonly double[] _bends = new double[Halvings + 1];

    /// <param name="shape">The effect of one feature.</param>
    /// <param name="ofAxis">The knots of its own columns.</param>
    public Variogram(Shape shape, Knots ofAxis)
    {
        _shape = shape;
        _knots = shape.Lattice.Margins[0].Knots;
        _ofAxis = ofAxis;
        _range = (double)_knots.Values[^1] - _knots.Values[0];

        // A seasonal effect comes back after a year, but that does not make a year's forecast safe.
        var (move, bend) = (0.0, 0.0);
        for (var halving = Halvings; halving >= 0; halving--)
        {
            _moves[halving] = move = Math.Max(move, MoveOver(Math.ScaleB(_range, -halving)));
            _bends[halving] = bend = Math.Max(bend, BendOver(Math.ScaleB(_range, -halving)));
        }
    }

    /// <summary>Whether a value lies where no rows have shown an axis's effect, or only a ramp follows them.</summary>
    public static bool Doubts(Axis axis, float value) => Knots.IsMissing(value)
        ? axis.MissingShare == 0
        : IsBeyond(axis.Knots, value) || DepthInGap(axis.Knots, value) > 0;

    /// <summary>The variance of the error at such a value. A missing one could have been any.</summary>
    public double VarianceAt(float value)
    {
        if (Knots.IsMissing(value) || _range == 0)
        {
            return _shape.Lattice.Margins[0].HasMissing ? 0 : Math.Pow(_shape.Importance, 2);
        }

        var beyond = Math.Max((double)_knots.Values[0] - value, (double)value - _knots.Values[^1]);
        return Math.Pow(beyond > 0 ? Over(beyond, _moves) : Over(DepthInGap(_ofAxis, value), _bends), 2);
    }

    private static bool IsBeyond(Knots knots, float value) => value < knots.Values[0] || value > knots.Values[^1];

    /// <summary>The geometric mean of the distances to its two knots, or 0 in an ordinary interval.</summary>
    private static double DepthInGap(Knots knots, float value)
    {
        var (knot, fraction) = knots.Locate(value);
        if (fraction == 0)
        {
            return 0;
        }

        double LengthOf(int start) =>
            start < 0 || start + 1 == knots.Count ? 0 : (double)knots.Values[start + 1] - knots.Values[start];

        var isRamp = knot < knots.Low || knot >= knots.High;
        var isGap = LengthOf(knot) > GapRatio * Math.Max(LengthOf(knot - 1), LengthOf(knot + 1));
        return isRamp || isGap ? Math.Sqrt(fraction * (1 - fraction)) * LengthOf(knot) : 0;
    }

    /// <summary>In proportion to any distance that is longer or shorter than those measured.</summary>
    private double Over(double distance, double[] measured)
    {
        var ranges = Math.Min(distance / _range, MostRanges);
        var halvings = Math.Clamp(-Math.Log2(ranges), 0, Halvings);
        var longer = Math.Min((int)halvings, Halvings - 1);
        var deviation = double.Lerp(measured[longer], measured[longer + 1], halvings - longer);
        return deviation * ranges / Math.Pow(2, -halvings);
    }

    private double MoveOver(double distance)
    {
        var (low, high) = (_knots.Values[0], _knots.Values[^1]);
        return RootMeanSquare(knot => [Rise(knot, -distance, low, high), Rise(knot, distance, low, high)]);
    }

    /// <summary>Only a curve can show a bend, so the ramps are left out.</summary>
    private double BendOver(double distance)
    {
        var (low, high) = (_ofAxis.Values[_ofAxis.Low], _ofAxis.Values[_ofAxis.High]);
        return RootMeanSquare(knot => [(Rise(knot, -distance, low, high) + Rise(knot, distance, low, high)) / 2]);
    }

    /// <summary>From a knot, or NaN if that leads out of some bounds.</summary>
    private double Rise(int knot, double distance, float low, float high)
    {
        var end = (float)(_knots.Values[knot] + distance);
        return end < low || end > high ? double.NaN : _shape.At(_knots.Locate(end)) - _shape.Values[knot];
    }

    /// <summary>Over the rows, of those of each knot's values that are numbers.</summary>
    private double RootMeanSquare(Func<int, double[]> valuesAt)
    {
        var (squares, total) = (0.0, 0.0);
        for (var knot = 0; knot < _knots.Count; knot++)
        {
            foreach (var value in valuesAt(knot).Where(double.IsFinite))
            {
                var share = Lattice.LeastShare + _shape.Lattice.Shares[knot];
                squares += share * value * value;
                total += share;
            }
        }

        return total > 0 ? Math.Sqrt(squares / total) : 0;
    }
}
