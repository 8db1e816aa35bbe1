namespace Microsoft.ML.Pfso;

/// <summary>The classes of a key label, in the order of their keys.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="Values">The value behind each key, as text, if the label has values.</param>
internal sealed record ClassSet(int Count, string[]? Values)
{
    /// <summary>ML.NET's model holds no fewer.</summary>
    public const int FewestClasses = 2;

    public const int MostClasses = 4096;

    private const int MostNamed = 5;

    /// <summary>A class with no value goes by its key, which counts from 1.</summary>
    public string NameOf(int index) => Values?[index] ?? FormattableString.Invariant($"{index + 1}");

    /// <summary>Why a posterior with these classes cannot go on with a label that has others, or null.</summary>
    public string? ObjectionTo(ClassSet label)
    {
        const string WayOut = "Map new labels with the first fit's MapValueToKey, or fit again on all the rows.";
        if (Values is null || label.Values is null)
        {
            if ((Values is null) != (label.Values is null))
            {
                return $"one's keys have values and the other's have none, so they cannot be matched. {WayOut}";
            }

            return Count == label.Count
                ? null
                : FormattableString.Invariant($"it has {Count:N0} classes, and the label {label.Count:N0}. {WayOut}");
        }

        if (Values.SequenceEqual(label.Values))
        {
            return null;
        }

        if (label.Values.Except(Values).ToArray() is { Length: > 0 } unknown)
        {
            return $"it has no class {List(unknown)}. {WayOut}";
        }

        if (Values.Except(label.Values).ToArray() is { Length: > 0 } absent)
        {
            return $"the label has no key for its class {List(absent)}. {WayOut}";
        }

        var areDistinct = Count == label.Count && Values.Distinct().Count() == Count;
        return areDistinct ? null : $"several keys have one value, so they cannot be matched. {WayOut}";
    }

    /// <summary>These classes, followed by those that only a label has. Keys with no values gain none.</summary>
    public ClassSet WithThoseOf(ClassSet label)
    {
        string[] gained = Values is null || label.Values is null ? [] : [.. label.Values.Except(Values)];
        return gained.Length == 0 ? this : new ClassSet(Count + gained.Length, [.. Values!, .. gained]);
    }

    /// <summary>For each class of a label, its index here, or -1. Null if the two are the same.</summary>
    public int[]? IndicesOf(ClassSet label) => Values is null || Values.SequenceEqual(label.Values!)
        ? null
        : Array.ConvertAll(label.Values!, value => Array.IndexOf(Values, value));

    private static string List(string[] values) =>
        string.Join(" or ", values.Take(MostNamed).Select(value => $"'{value}'"));
}
