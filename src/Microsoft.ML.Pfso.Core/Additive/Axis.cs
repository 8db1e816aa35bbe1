using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One feature's own columns: a line, a ramp for each interval of its tails, a flag for a missing value, and then its
/// curve.
/// </summary>
internal sealed class Axis : Component
{
    public const int MostCurveCount = 256;

    /// <summary>The most intervals in one tail.</summary>
    public const int MostRamps = 32;

    private readonly float[] _line;
    private readonly Basis? _curve;
    private float[][]? _lines;

    /// <param name="slot">The feature's slot.</param>
    /// <param name="knots">Its knots.</param>
    /// <param name="shares">The share of the rows at each knot. A row between two is split between them.</param>
    /// <param name="missingShare">The share of the rows with no value, which also count at the middle knot.</param>
    /// <param name="curveCount">The most basis functions in its curve, which has no more than intervals.</param>
    /// <param name="hasPowers">Whether the first of those are <see cref="Basis.Powers"/>.</param>
    public Axis(int slot, Knots knots, float[] shares, float missingShare, int curveCount, bool hasPowers = false)
    {
        Slot = slot;
        Knots = knots;
        Shares = shares;
        MissingShare = missingShare;
        CurveCount = Math.Min(curveCount, knots.Intervals);
        PowerCount = hasPowers && CurveCount > Basis.Powers ? Basis.Powers : 0;
        LineCount = (knots.Intervals > 0 ? 1 : 0) + knots.Low + knots.HighRamps + (missingShare > 0 ? 1 : 0);
        _line = LineAtKnots(knots, shares);
        _curve = CurveCount > 0 ? Basis.Cosines(this, CurveCount) : null;

        float[] apart = missingShare > 0 ? [.. shares, missingShare] : shares;
        apart[knots.Middle] = Math.Max(shares[knots.Middle] - missingShare, 0);
        Lattice = new Lattice([new Margin(Variable, knots, missingShare > 0)], apart);
    }

    public int Slot { get; }

    public Variable Variable => new(Slot);

    public Knots Knots { get; }

    public float[] Shares { get; }

    public float MissingShare { get; }

    /// <summary>How many columns come before the curve. Each is a term of its own to the prior.</summary>
    public int LineCount { get; }

    public int CurveCount { get; }

    /// <summary>How many of the curve's first basis functions are powers, and not cosines.</summary>
    public int PowerCount { get; }

    public override Lattice Lattice { get; }

    public override int ColumnCount => LineCount + CurveCount;

    /// <summary>A line is 0 at its middle knot, which keeps a wide row sparse.</summary>
    public override int UncentredCount => LineCount;

    /// <summary>Whether it is only ever 0 or one value above, as the level of a category is.</summary>
    public bool IsFlag => Knots is { Values: [0, _], Spacing: Spacing.KnotsOnly } && MissingShare == 0;

    public bool CanCurve => Knots.Intervals > 1;

    /// <summary>Whether all its columns are 0 for a value of 0, so that a sparse row can leave them out.</summary>
    public bool KeepsZero => CurveCount == 0 && Knots.Values[Knots.Middle] == 0;

    public Axis WithCurve(int count, bool hasPowers) => new(Slot, Knots, Shares, MissingShare, count, hasPowers);

    /// <summary>The same feature with no curve, on about this many of its intervals.</summary>
    public Axis Thinned(int intervals)
    {
        var (low, high) = (Knots.Low, Knots.High);
        var step = Math.Max((double)Knots.Intervals / intervals, 1);
        var inner = Enumerable.Range(0, intervals).Select(k => Math.Min(low + (int)Math.Round(k * step), high));
        int[] kept = [.. new SortedSet<int>(inner) { 0, Knots.Middle, high, Knots.Count - 1 }];
        float[] values = [.. kept.Select(knot => Knots.Values[knot])];
        var spacing = Knots.Spacing == Spacing.KnotsOnly && kept.Length < Knots.Count ? Spacing.Any : Knots.Spacing;
        var knots = new Knots(values, low, Array.IndexOf(kept, Knots.Middle), Array.IndexOf(kept, high), spacing)
        {
            Positions = [.. kept.Select(knot => Knots.Ranks![knot])],
        };

        var shares = new float[kept.Length + 1];
        for (var knot = 0; knot < Knots.Count; knot++)
        {
            var (below, fraction) = knots.Locate(Knots.Values[knot]);
            shares[below] += Shares[knot] * (1 - fraction);
            shares[below + 1] += Shares[knot] * fraction;
        }

        return new Axis(Slot, knots, shares[..^1], MissingShare, curveCount: 0);
    }

    /// <summary>The same columns with the line carried on to two values, on each side that has no tail.</summary>
    public Axis Reaching(float least, float most)
    {
        float[] below = Knots.Low == 0 && least < Knots.Values[0] ? [least] : [];
        float[] above = Knots.HighRamps == 0 && most > Knots.Values[^1] ? [most] : [];
        return Padded(below, above, Knots.Low, Knots.High + below.Length + above.Length);
    }

    /// <summary>The same columns, and a ramp to each of some knots beyond these.</summary>
    public Axis WithRamps(float[] below, float[] above) =>
        Padded(below, above, Knots.Low + below.Length, Knots.High + below.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Place place, bool isMissing, Span<float> columns)
    {
        var (knot, fraction) = place;
        var knots = Knots;
        var at = 0;
        if (knots.Intervals > 0)
        {
            columns[at++] = fraction == 0 ? _line[knot] : float.Lerp(_line[knot], _line[knot + 1], fraction);
        }

        for (var end = 1; end <= knots.Low; end++)
        {
            columns[at++] = Math.Clamp(end - knot - fraction, 0, 1);
        }

        for (var start = knots.High; start < knots.Count - 1; start++)
        {
            columns[at++] = Math.Clamp(knot - start + fraction, 0, 1);
        }

        if (MissingShare > 0)
        {
            columns[at++] = isMissing ? 1 : 0;
        }

        _curve?.Write(place, columns[at..]);
    }

    /// <summary>The same for a block's rows, from one of a tile's columns on.</summary>
    public void Write(ReadOnlySpan<float> values, Places places, Tile tile, int first)
    {
        places.Locate(Knots, values);
        foreach (var line in _lines ??= LinesAtKnots())
        {
            places.Interpolate(line, tile.Column(first++));
        }

        for (var i = 0; MissingShare > 0 && i < values.Length; i++)
        {
            tile[i, first] = Knots.IsMissing(values[i]) ? 1 : 0;
        }

        _curve?.Write(places, tile, MissingShare > 0 ? first + 1 : first);
    }

    public override (int First, int Count) ColumnsAt(int node, Span<float> columns)
    {
        var isMissing = node == Knots.Count;
        Write(new Place(isMissing ? Knots.Middle : node, 0), isMissing, columns);
        return (0, ColumnCount);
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

    /// <summary>The line and each ramp, at every knot.</summary>
    private float[][] LinesAtKnots()
    {
        var lines = new float[LineCount - (MissingShare > 0 ? 1 : 0)][];
        Span<float> columns = stackalloc float[ColumnCount];
        for (var knot = 0; knot < Knots.Count; knot++)
        {
            ColumnsAt(knot, columns);
            for (var j = 0; j < lines.Length; j++)
            {
                (lines[j] ??= new float[Knots.Count])[knot] = columns[j];
            }
        }

        return lines;
    }

    /// <summary>With more knots at its ends, where none of its rows lie.</summary>
    private Axis Padded(float[] below, float[] above, int low, int high)
    {
        float[] Around(float[] inner, float first, float last) =>
            [.. below.Select(_ => first), .. inner, .. above.Select(_ => last)];

        float[] values = [.. below, .. Knots.Values, .. above];
        var knots = new Knots(values, low, Knots.Middle + below.Length, high, Knots.Spacing)
        {
            Positions = Around(Knots.Positions!, 0, 1),
            Ranks = Knots.Ranks is { } ranks ? Around(ranks, 0, 1) : null,
        };
        return new Axis(Slot, knots, Around(Shares, 0, 0), MissingShare, CurveCount, PowerCount > 0);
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
            var share = distances[knot] == 0 ? 0 : Math.Max(shares[knot], Lattice.LeastShare);
            squares += share * distances[knot] * distances[knot];
            differing += share;
        }

        var unit = squares > 0 ? Math.Sqrt(squares / differing) : 1;
        return Array.ConvertAll(distances, distance => (float)(distance / unit));
    }
}
