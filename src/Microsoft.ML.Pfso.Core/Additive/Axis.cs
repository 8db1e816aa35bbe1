using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One feature's term, and its columns: a line, a ramp for each tail, a flag for a missing value, and then its curve.
/// The curve has as many basis functions as there are intervals, so it can take any values at the knots.
/// </summary>
internal sealed class Axis
{
    // This keeps a line's unit above 0 when a row's weight rounds to nothing.
    private const double LeastShare = 1e-12;

    private readonly float[] _line;
    private readonly Basis? _curve;

    /// <param name="slot">The feature's slot.</param>
    /// <param name="knots">Its knots.</param>
    /// <param name="shares">The share of the rows at each knot. A row between two is split between them.</param>
    /// <param name="missingShare">The share of the rows with no value, which also count at the middle knot.</param>
    /// <param name="hasCurve">Whether it has a curve.</param>
    public Axis(int slot, Knots knots, float[] shares, float missingShare, bool hasCurve)
    {
        Slot = slot;
        Knots = knots;
        Shares = shares;
        MissingShare = missingShare;
        CurveCount = hasCurve ? knots.Intervals : 0;
        ReadOnlySpan<bool> lines = [knots.Intervals > 0, knots.HasLowTail, knots.HasHighTail, missingShare > 0];
        LineCount = lines.Count(true);
        _line = LineAtKnots(knots, shares);
        _curve = hasCurve ? Basis.Cosines(this, CurveCount) : null;
    }

    public int Slot { get; }

    public Knots Knots { get; }

    public float[] Shares { get; }

    public float MissingShare { get; }

    /// <summary>How many columns come before the curve. Each is a term of its own to the prior.</summary>
    public int LineCount { get; }

    public int CurveCount { get; }

    public int ColumnCount => LineCount + CurveCount;

    public bool CanCurve => Knots.Intervals > 1;

    /// <summary>Whether all its columns are 0 for a value of 0, so that a sparse row can leave them out.</summary>
    public bool KeepsZero => CurveCount == 0 && Knots.Values[Knots.Middle] == 0;

    public Axis WithCurve() => new(Slot, Knots, Shares, MissingShare, hasCurve: true);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(Place place, bool isMissing, Span<float> columns)
    {
        var (knot, fraction) = place;
        var knots = Knots;
        var at = 0;
        if (knots.Intervals > 0)
        {
            columns[at++] = fraction == 0 ? _line[knot] : float.Lerp(_line[knot], _line[knot + 1], fraction);
        }

        if (knots.HasLowTail)
        {
            columns[at++] = knot == 0 ? 1 - fraction : 0;
        }

        if (knots.HasHighTail)
        {
            columns[at++] = Math.Max(knot - knots.High + fraction, 0);
        }

        if (MissingShare > 0)
        {
            columns[at++] = isMissing ? 1 : 0;
        }

        _curve?.Write(place, columns[at..]);
    }

    /// <summary>Its columns at a place.</summary>
    public float[] ColumnsAt(Place place, bool isMissing = false)
    {
        var columns = new float[ColumnCount];
        Write(place, isMissing, columns);
        return columns;
    }

    /// <summary>The mean of each column over the rows.</summary>
    public double[] Means()
    {
        var means = new double[ColumnCount];
        Span<float> columns = stackalloc float[ColumnCount];
        for (var knot = 0; knot < Knots.Count; knot++)
        {
            Write(new Place(knot, 0), isMissing: false, columns);
            for (var j = 0; j < means.Length; j++)
            {
                means[j] += Shares[knot] * (double)columns[j];
            }
        }

        if (MissingShare > 0)
        {
            means[LineCount - 1] = MissingShare;
        }

        return means;
    }

    /// <summary>The mean over the rows of the line's square.</summary>
    public double LineMeanSquare()
    {
        var sum = 0.0;
        for (var knot = 0; knot < Knots.Count; knot++)
        {
            sum += Shares[knot] * _line[knot] * _line[knot];
        }

        return sum;
    }

    /// <summary>A line's unit is the root mean square of the distances from the middle that are not 0.</summary>
    private static float[] LineAtKnots(Knots knots, float[] shares)
    {
        var distances = new double[knots.Count];
        var squares = 0.0;
        var differing = 0.0;
        for (var knot = 0; knot < knots.Count; knot++)
        {
            var held = knots.Values[Math.Clamp(knot, knots.Low, knots.High)];
            distances[knot] = (double)held - knots.Values[knots.Middle];
            var share = distances[knot] == 0 ? 0 : Math.Max(shares[knot], LeastShare);
            squares += share * distances[knot] * distances[knot];
            differing += share;
        }

        var unit = squares > 0 ? Math.Sqrt(squares / differing) : 1;
        return Array.ConvertAll(distances, distance => (float)(distance / unit));
    }
}
