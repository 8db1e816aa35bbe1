namespace Microsoft.ML.Pfso.Report;

/// <summary>One feature of a term: its knots or levels, in order.</summary>
internal sealed class TermAxis
{
    private const int KnotDigits = 4;

    // A point of a grid is drawn if it has this share of the rows that an even spread would give it.
    private const double LeastShareOfEven = 0.06;

    private readonly int _index;
    private readonly Dictionary<float, int> _places;

    /// <summary>Of a category with too many levels to draw, it has the commonest.</summary>
    public TermAxis(Effect term, int index)
    {
        _index = index;
        Name = term.SlotNames[index];
        IsCategory = LevelOf(term.Points[0]) is not null;

        var nodes = term.Points.GroupBy(ValueOf).ToList();
        var common = nodes.OrderByDescending(node => node.Sum(point => point.Share)).Take(BarChart.MostBars);
        HasMore = IsCategory && nodes.Count > BarChart.MostBars;
        nodes = HasMore ? [.. nodes.Intersect(common)] : nodes;
        _places = nodes.Index().ToDictionary(node => node.Item.Key, node => node.Index);
        Names = [.. nodes.Select(node => NameAt(node.First(), KnotDigits))];
        Shares = [.. nodes.Select(node => node.Sum(point => point.Share))];
    }

    public string Name { get; }

    public bool IsCategory { get; }

    public bool HasMore { get; }

    public string[] Names { get; }

    public double[] Shares { get; }

    public bool IsFlag => !IsCategory && _places.Keys.All(value => value is 0 or 1 or float.NaN);

    /// <summary>Whether enough rows lie near a point of a grid for it to be more than a guess.</summary>
    public static bool IsReached(EffectPoint point, int points) => point.Share >= LeastShareOfEven / points;

    public float ValueOf(EffectPoint point) =>
        _index switch { 0 => point.Value, 1 => point.SecondValue!.Value, _ => point.ThirdValue!.Value };

    /// <summary>-1 for a level that is not drawn.</summary>
    public int PlaceOf(EffectPoint point) => _places.GetValueOrDefault(ValueOf(point), -1);

    public string NameAt(EffectPoint point, int digits = 7) =>
        LevelOf(point) ?? (ValueOf(point) is not float.NaN and var value ? Phrase.Figure(value, digits) : "missing");

    private string? LevelOf(EffectPoint point) =>
        _index switch { 0 => point.Level, 1 => point.SecondLevel, _ => point.ThirdLevel };
}
