using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>What a term depends on: one slot, or the slots of a category.</summary>
/// <param name="Slot">The slot, or a category's first.</param>
/// <param name="Levels">How many slots a category has, and otherwise 0.</param>
internal readonly record struct Variable(int Slot, int Levels = 0)
{
    public bool IsCategory => Levels > 0;

    public IEnumerable<int> Slots => Enumerable.Range(Slot, Math.Max(Levels, 1));

    /// <summary>The category of each slot that is a level of one.</summary>
    public static Dictionary<int, Variable> OfLevels(IEnumerable<Variable> categories) => categories.Distinct()
        .SelectMany(category => category.Slots.Select(slot => KeyValuePair.Create(slot, category)))
        .ToDictionary();

    /// <summary>A slot of a dense or sparse row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ValueAt(int slot, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        if (slots.IsEmpty)
        {
            return values.IsEmpty ? 0 : values[slot];
        }

        var at = slots.BinarySearch(slot);
        return at < 0 ? 0 : values[at];
    }

    /// <summary>
    /// Its value in a row. A category's is the number of its first level above 0, or <see cref="Levels"/> for none.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float ValueIn(ReadOnlySpan<float> values, ReadOnlySpan<int> slots) =>
        IsCategory ? LevelIn(values, slots) : ValueAt(Slot, values, slots);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int LevelIn(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var found = slots.IsEmpty ? Slot : slots.BinarySearch(Slot);
        for (var at = found < 0 ? ~found : found; at < values.Length; at++)
        {
            var level = (slots.IsEmpty ? at : slots[at]) - Slot;
            if (level >= Levels || values[at] > 0)
            {
                return Math.Min(level, Levels);
            }
        }

        return Levels;
    }
}
