using System.Globalization;

namespace Microsoft.ML.Pfso;

/// <summary>What one feature or category adds to the score, or two or three together.</summary>
public sealed class Effect
{
    internal const string Joiner = " × ";

    private readonly Design _design;
    private readonly Term _term;
    private readonly Shape _shape;
    private readonly VariableNames[] _names;
    private readonly double _critical;
    private readonly bool _isMultiplier;

    // 1 if it may only rise, -1 if it may only fall, and otherwise 0.
    private readonly int _sign;
    private readonly Lazy<TermBand> _band;

    // In the units of the score, before any link.
    private readonly Lazy<EffectPoint[]> _points;
    private readonly Lazy<EffectPoint[]> _shown;

    internal Effect(Posterior posterior, AdditiveScore score, Term term, double critical, Predicate<string> isColumn)
    {
        _design = posterior.State.Additive!.Design;
        _term = term;
        _names = [.. term.Lattice.Variables.Select(variable => VariableNames.Of(variable, posterior, isColumn))];
        _critical = critical;
        _isMultiplier = posterior.State.ScoresMean;
        _sign = Margins is [{ Variable.IsCategory: false } only]
            ? posterior.State.MonotoneSlots.SignOf(only.Variable.Slot)
            : 0;
        _shape = Levelled(term.ShapeIn(score.Steps.Shapes));
        _band = new Lazy<TermBand>(() => new TermBand(posterior, score, term));
        _points = new(PointsOfScore);
        _shown = new(() => Array.ConvertAll(_points.Value, AsShown));
        ClassName = posterior.State.Classes?.NameOf(score.Index);
        SlotNames = [.. _names.Select(names => names.Name)];
        Name = string.Join(Joiner, SlotNames);
    }

    /// <summary>The names of its features, with × between them.</summary>
    public string Name { get; }

    /// <summary>
    /// The name of each of its features. A slot that has none is called "Slot 3", and a category has the name of the
    /// column that it was made from.
    /// </summary>
    public IReadOnlyList<string> SlotNames { get; }

    /// <summary>The class whose score it is part of, in a multiclass model. Otherwise null.</summary>
    public string? ClassName { get; }

    /// <summary>The standard deviation over the training rows of the effect, or of a multiplier's logarithm.</summary>
    public double Importance => _shape.Importance;

    /// <summary>
    /// A curve in rising order of its feature, a category's levels, or a grid with the last feature varying fastest.
    /// The effect is straight between these points, and flat beyond them.
    /// </summary>
    public IReadOnlyList<EffectPoint> Points => _shown.Value;

    /// <summary>
    /// A single feature's effect when it has no value. Null if it always had one in training, and NaN then counts as a
    /// middling value.
    /// </summary>
    public EffectPoint? Missing =>
        Margins is [{ HasMissing: true } margin] ? AsShown(AtNode(margin.Knots.Count)) : null;

    /// <summary>The effect's shape in a few words.</summary>
    public string Summary => new EffectWords(_isMultiplier).Of(PointsAmongRows, Missing);

    internal string FullName => ClassName is null ? Name : $"{ClassName}: {Name}";

    /// <summary>A straight slot's line carries on to a point at each end that no row is near.</summary>
    internal EffectPoint[] PointsAmongRows => Margins is [{ Variable.IsCategory: false }] && Points.Count > 2
        ? _shown.Value[(Points[0].Share > 0 ? 0 : 1)..^(Points[^1].Share > 0 ? 0 : 1)]
        : _shown.Value;

    private Margin[] Margins => _term.Lattice.Margins;

    /// <summary>A single feature's effect at any value. The band widens where no rows lay.</summary>
    /// <exception cref="InvalidOperationException">The term is a category, or has more than one feature.</exception>
    public EffectPoint At(float value)
    {
        if (Margins is not [{ Variable.IsCategory: false } margin])
        {
            throw new InvalidOperationException($"The term '{Name}' is not of one number. Read its {nameof(Points)}.");
        }

        var beyond = new Variogram(_shape, _design.AxisOf(margin.Variable.Slot)!.Knots).VarianceAt(value);
        var deviation = double.Hypot(_band.Value.Deviation([value]), Math.Sqrt(beyond));
        var point = Around(_shape.At(margin.Locate(value)), deviation) with { Value = value };
        return AsShown(_sign == 0 ? point : Bounded(point, _points.Value));
    }

    /// <summary>The name, the importance and the summary.</summary>
    public override string ToString() =>
        string.Create(CultureInfo.InvariantCulture, $"{FullName} (importance {Importance:G3}): {Summary}");

    /// <summary>Its part in a row's score, in which its own components count as their trees have them.</summary>
    internal double PartIn(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, StepModel steps)
    {
        var part = 0.0;
        foreach (var component in _term.Own)
        {
            part += steps.PartOf(component, values, slots);
        }

        var point = new float[Margins.Length];
        for (var m = 0; m < point.Length; m++)
        {
            point[m] = Margins[m].Variable.ValueIn(values, slots);
        }

        return part + _term.MovedAt(point, steps.Shapes);
    }

    /// <summary>Flattens any stretch where a constrained effect goes the wrong way, as the trees do.</summary>
    private Shape Levelled(Shape shape)
    {
        if (_sign == 0)
        {
            return shape;
        }

        var knots = Enumerable.Range(0, Margins[0].Knots.Count);
        var values = Isotonic.Fit(knots.Select(k => (shape.Values[k], (double)shape.Lattice.Shares[k])), _sign);
        return Shape.Uncentred(shape.Lattice, [.. values, .. shape.Values.Skip(values.Length)]);
    }

    private EffectPoint[] PointsOfScore()
    {
        EffectPoint[] points = [.. Enumerable.Range(0, _term.Lattice.NodeCount).Where(IsShown).Select(AtNode)];
        return _sign == 0 ? points : Array.ConvertAll(points, point => Bounded(point, points));
    }

    /// <summary>A monotone effect is no lower than it is anywhere before, and no higher than anywhere after.</summary>
    private EffectPoint Bounded(EffectPoint point, EffectPoint[] others)
    {
        var before = others.Where(other => _sign * other.Value < _sign * point.Value);
        var after = others.Where(other => _sign * other.Value > _sign * point.Value);
        return point with
        {
            Lower = Math.Min(before.Append(point).Max(own => own.Lower), point.Mean),
            Upper = Math.Max(after.Append(point).Min(own => own.Upper), point.Mean),
        };
    }

    private EffectPoint AsShown(EffectPoint point) => _isMultiplier
        ? point with { Mean = Math.Exp(point.Mean), Lower = Math.Exp(point.Lower), Upper = Math.Exp(point.Upper) }
        : point;

    /// <summary>A single feature's missing value is shown apart, and "no level" only if some rows had it.</summary>
    private bool IsShown(int node) => Margins is [{ HasMissing: true } only]
        ? node < only.Knots.Count
        : Enumerable.Range(0, Margins.Length).All(m => !IsUnusedLevel(m, _term.Lattice.PlaceOf(node, m)));

    private bool IsUnusedLevel(int margin, int place) => Margins[margin].Variable.IsCategory
        && place == Margins[margin].Variable.Levels
        && _term.Lattice.SharesOf(margin)[place] == 0;

    private EffectPoint AtNode(int node)
    {
        var point = _term.Lattice.PointAt(node);
        string? LevelOf(int m) => m < point.Length && _names[m].Levels is [_, ..] levels ? levels[(int)point[m]] : null;
        return Around(_shape.Values[node], _band.Value.Deviation(point)) with
        {
            Value = point[0],
            SecondValue = point.Length > 1 ? point[1] : null,
            ThirdValue = point.Length > 2 ? point[2] : null,
            Level = LevelOf(0),
            SecondLevel = LevelOf(1),
            ThirdLevel = LevelOf(2),
            Share = _term.Lattice.Shares[node],
        };
    }

    private EffectPoint Around(double mean, double deviation) =>
        new() { Mean = mean, Lower = mean - (_critical * deviation), Upper = mean + (_critical * deviation) };
}
