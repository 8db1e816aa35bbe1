namespace Microsoft.ML.Pfso;

/// <summary>Puts an effect's shape into words. It is sure only of what the bands bear out.</summary>
internal sealed class EffectWords(bool areMultipliers)
{
    // A pair's grid has corners that no row comes near. A point counts if it has this share of an even spread's rows.
    private const double LeastShareOfEven = 0.25;

    // Ends that are this share of the way to having bands apart are worth a guarded word.
    private const double LeaningShare = 0.75;

    public string Of(IReadOnlyList<EffectPoint> points, EffectPoint? missing)
    {
        var shape = points[0] is { SecondValue: null, Level: null } ? OfCurve(points) : OfGrid(points);
        return missing is { } own ? $"{shape}; {Size(own)} if missing" : shape;
    }

    private string OfCurve(IReadOnlyList<EffectPoint> points)
    {
        var turns = Turns(points);
        if (turns.Count < 2)
        {
            return Leaning(points[0], points[^1]);
        }

        var legs = turns.Zip(turns.Skip(1), (from, to) => $"{(to.Mean > from.Mean ? "rises" : "falls")} to {At(to)}");
        return $"from {At(turns[0])}, {string.Join(", ", legs)}";
    }

    /// <summary>Correlated features share their effect, so each can matter and yet have a band that holds 0.</summary>
    private string Leaning(EffectPoint first, EffectPoint last)
    {
        var rise = last.Mean - first.Mean;
        var halfWidths = first.Upper - first.Mean + last.Upper - last.Mean;
        return Math.Abs(rise) > LeaningShare * halfWidths
            ? $"probably {(rise > 0 ? "rises" : "falls")}, from {At(first)} to {At(last)}"
            : "no clear effect";
    }

    private string OfGrid(IReadOnlyList<EffectPoint> points)
    {
        var reached = points.Where(point => point.Share >= LeastShareOfEven / points.Count).ToArray();
        var lowest = reached.MinBy(point => point.Upper);
        var highest = reached.MaxBy(point => point.Lower);
        return AreApart(lowest, highest) ? $"from {At(lowest)} to {At(highest)}" : "no clear effect";
    }

    /// <summary>The alternate lows and highs of a curve, each of whose bands is clear of the one before.</summary>
    private static List<EffectPoint> Turns(IReadOnlyList<EffectPoint> points)
    {
        var turns = new List<EffectPoint>();
        var low = points[0];
        var high = points[0];
        foreach (var point in points)
        {
            if (turns.Count == 0)
            {
                low = point.Upper < low.Upper ? point : low;
                high = point.Lower > high.Lower ? point : high;
                if (AreApart(low, high))
                {
                    turns.AddRange(low.Value < high.Value ? [low, high] : [high, low]);
                }
            }
            else if (Math.Sign(point.Mean - turns[^1].Mean) == Math.Sign(turns[^1].Mean - turns[^2].Mean))
            {
                turns[^1] = point;
            }
            else if (AreApart(point, turns[^1]))
            {
                turns.Add(point);
            }
        }

        return turns;
    }

    private static bool AreApart(EffectPoint a, EffectPoint b) => a.Upper < b.Lower || b.Upper < a.Lower;

    private string At(EffectPoint point)
    {
        string?[] values =
        [
            Value(point.Value, point.Level),
            Value(point.SecondValue, point.SecondLevel),
            Value(point.ThirdValue, point.ThirdLevel),
        ];

        var listed = string.Join(", ", values.OfType<string>());
        return point.SecondValue is null ? $"{Size(point)} at {listed}" : $"{Size(point)} at ({listed})";
    }

    private static string? Value(float? value, string? level) =>
        level ?? value switch { null => null, float.NaN => "missing", { } number => Number(number) };

    private string Size(EffectPoint point) => areMultipliers
        ? $"×{Number(point.Mean, 3)} ({Number(point.Lower, 3)} to {Number(point.Upper, 3)})"
        : $"{(point.Mean > 0 ? "+" : "")}{Number(point.Mean, 3)} ± {Number((point.Upper - point.Lower) / 2, 2)}";

    /// <summary>Rounded, and with no exponent unless it is very large or small.</summary>
    private static string Number(double value, int digits = 6)
    {
        var culture = System.Globalization.CultureInfo.InvariantCulture;
        return double.Parse(value.ToString($"G{digits}", culture), culture).ToString("G9", culture);
    }
}
