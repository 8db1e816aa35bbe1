using System.Globalization;

namespace Microsoft.ML.Pfso;

/// <summary>A term's effect at one point, with its credible interval.</summary>
public readonly record struct EffectPoint
{
    /// <summary>The feature's value, or that of a pair's first feature. NaN stands for a missing one.</summary>
    public float Value { get; internal init; }

    /// <summary>The value of a pair's second feature. Null for a single feature.</summary>
    public float? SecondValue { get; internal init; }

    /// <summary>What the term adds to the score here.</summary>
    public double Mean { get; internal init; }

    /// <summary>The lower end of the band.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of the band.</summary>
    public double Upper { get; internal init; }

    /// <summary>About the share of the training rows that lie near this point.</summary>
    public double Share { get; internal init; }
}

/// <summary>What one feature, or one pair, adds to the score.</summary>
public sealed class Effect
{
    internal const string Joiner = " × ";

    private readonly TermShape _shape;
    private readonly double _critical;
    private readonly Lazy<TermBand> _band;
    private readonly Lazy<EffectPoint[]> _points;

    internal Effect(Posterior posterior, int term, TermShape shape, double critical)
    {
        _shape = shape;
        _critical = critical;
        _band = new Lazy<TermBand>(() => new TermBand(posterior, term));
        var design = posterior.State.Additive!.Design;
        var first = posterior.NameOf(shape.First.Slot);
        SlotNames = shape.Second is null ? [first] : [first, posterior.NameOf(shape.Second.Slot)];
        Name = string.Join(Joiner, SlotNames);
        _points = new Lazy<EffectPoint[]>(() =>
            shape.Second is null ? Curve(shape.First) : Grid(design.Pairs[term - design.Axes.Length]));
    }

    /// <summary>The slot's name, or a pair's two with × between them.</summary>
    public string Name { get; }

    /// <summary>The name of its slot, or of its two. A slot that has none is called "Slot 3".</summary>
    public IReadOnlyList<string> SlotNames { get; }

    /// <summary>The standard deviation of the effect over the training rows.</summary>
    public double Importance => _shape.Importance;

    /// <summary>
    /// The curve in rising order of its feature, or a pair's grid with the second feature varying fastest. The effect
    /// is straight between these points, and flat beyond them.
    /// </summary>
    public IReadOnlyList<EffectPoint> Points => _points.Value;

    /// <summary>
    /// A feature's effect when it has no value. Null if it always had one in training, and NaN then counts as a
    /// middling value, as it does in a pair.
    /// </summary>
    public EffectPoint? Missing
    {
        get
        {
            var axis = _shape.First;
            if (_shape.Second is not null || axis.MissingShare == 0)
            {
                return null;
            }

            var columns = axis.ColumnsAt(new Place(axis.Knots.Middle, 0), isMissing: true);
            return Point(_shape.IfMissing, columns, axis.MissingShare) with { Value = float.NaN };
        }
    }

    /// <summary>The effect's shape in a few words.</summary>
    public string Summary => EffectWords.Of(Points, Missing);

    /// <summary>The name, the importance and the summary.</summary>
    public override string ToString() =>
        string.Create(CultureInfo.InvariantCulture, $"{Name} (importance {Importance:G3}): {Summary}");

    private EffectPoint[] Curve(Axis axis)
    {
        var points = new EffectPoint[axis.Knots.Count];
        for (var knot = 0; knot < points.Length; knot++)
        {
            var share = Math.Max(axis.Shares[knot] - (knot == axis.Knots.Middle ? axis.MissingShare : 0), 0);
            var point = Point(_shape.AtKnots[knot], axis.ColumnsAt(new Place(knot, 0)), share);
            points[knot] = point with { Value = axis.Knots.Values[knot] };
        }

        return points;
    }

    private EffectPoint[] Grid(Pair pair)
    {
        var points = new EffectPoint[pair.Shares.Length];
        for (var cell = 0; cell < points.Length; cell++)
        {
            var (a, b) = Math.DivRem(cell, pair.Second.Knots.Count);
            var columns = pair.ColumnsAt(new Place(a, 0), new Place(b, 0));
            points[cell] = Point(_shape.AtKnots[cell], columns, pair.Shares[cell]) with
            {
                Value = pair.First.Knots.Values[a],
                SecondValue = pair.Second.Knots.Values[b],
            };
        }

        return points;
    }

    private EffectPoint Point(double mean, float[] columns, double share)
    {
        var half = _critical * _band.Value.Deviation(columns);
        return new EffectPoint { Mean = mean, Lower = mean - half, Upper = mean + half, Share = share };
    }
}
