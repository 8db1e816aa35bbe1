namespace Microsoft.ML.Pfso;

/// <summary>The slots in which a score may only rise, or only fall.</summary>
/// <param name="Signs">For each of them in rising order, 1 or -1.</param>
internal sealed record MonotoneSlots(SortedDictionary<int, int> Signs)
{
    public static MonotoneSlots None { get; } = new([]);

    public bool IsEmpty => Signs.Count == 0;

    /// <summary>0 for a slot that is free.</summary>
    public int SignOf(int slot) => Signs.GetValueOrDefault(slot);

    /// <summary>The constraint on one of its slots alone.</summary>
    public MonotoneSlots Only(int slot) => new(new SortedDictionary<int, int> { [slot] = Signs[slot] });

    public bool Includes(MonotoneSlots other) => other.Signs.All(own => SignOf(own.Key) == own.Value);
}
