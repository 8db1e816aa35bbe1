namespace Microsoft.ML.Pfso;

/// <summary>The lowest and highest of some scaled values.</summary>
internal readonly record struct Extent(float Low, float High)
{
    public float Farthest => Math.Max(-Low, High);

    public Extent With(Extent other) => new(Math.Min(Low, other.Low), Math.Max(High, other.High));
}

/// <summary>
/// The scaled values that a fit trusts. A value outside its column's fences is an outlier: it is read as the column's
/// centre, and its row keeps next to no weight.
/// </summary>
internal sealed class Fences
{
    /// <summary>How many spreads from its centre a value may lie before it needs evidence in its favour.</summary>
    public const float UsualDistance = 100;

    /// <summary>Scaled values stop here, so that their squares stay finite.</summary>
    public const float LargestValue = 1e12f;

    /// <summary>
    /// The share of its weight that an outlying row keeps. Above 0, so that no set of rows weighs nothing.
    /// </summary>
    public const float Discount = 1e-6f;

    private readonly Extent _others;

    public Fences(IReadOnlyDictionary<int, Extent> moved, float distance = UsualDistance)
    {
        Moved = moved;
        Distance = distance;
        _others = new Extent(-distance, distance);
        Nearest = distance;
        foreach (var extent in moved.Values)
        {
            Nearest = Math.Min(Nearest, Math.Min(-extent.Low, extent.High));
        }
    }

    public static Fences Usual { get; } = new(new Dictionary<int, Extent>());

    public static Fences None { get; } = new(new Dictionary<int, Extent>(), LargestValue);

    /// <summary>The columns whose fences are not at the usual distance.</summary>
    public IReadOnlyDictionary<int, Extent> Moved { get; }

    /// <summary>Where the other columns' fences are.</summary>
    public float Distance { get; }

    /// <summary>No value this near to its centre is an outlier.</summary>
    public float Nearest { get; }

    public bool IsOutlier(int column, float value)
    {
        var extent = Moved.TryGetValue(column, out var own) ? own : _others;
        return value < extent.Low || value > extent.High;
    }
}

/// <summary>A scaled value that lay outside its fences, and its place in a block.</summary>
internal readonly record struct Outlier(int Row, int Column, float Value);
