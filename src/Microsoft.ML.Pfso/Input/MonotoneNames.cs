namespace Microsoft.ML.Pfso;

/// <summary>The slots that a user constrained, by name.</summary>
internal sealed record MonotoneNames(IReadOnlyList<string> IncreasingSlots, IReadOnlyList<string> DecreasingSlots)
{
    public static MonotoneNames None { get; } = new([], []);

    public void Check()
    {
        ArgumentNullException.ThrowIfNull(IncreasingSlots);
        ArgumentNullException.ThrowIfNull(DecreasingSlots);
        if (IncreasingSlots.Intersect(DecreasingSlots).ToArray() is [var both, ..])
        {
            throw new ArgumentException(
                $"The slot '{both}' is in both IncreasingSlots and DecreasingSlots. Leave it in one.");
        }
    }

    /// <summary>Finds them among some features. A name that several slots have constrains them all.</summary>
    public MonotoneSlots In(DataViewSchema.Column features)
    {
        var names = IncreasingSlots.Count + DecreasingSlots.Count == 0 ? [] : InputColumns.NamesOf(features);
        var slots = names.Index().ToLookup(own => own.Item, own => own.Index);
        var signs = new SortedDictionary<int, int>();
        void Add(IEnumerable<string> wanted, int sign, string option)
        {
            foreach (var name in wanted)
            {
                foreach (var slot in slots.Contains(name) ? slots[name] : throw SlotNaming.Unknown(name, names, option))
                {
                    signs[slot] = sign;
                }
            }
        }

        Add(IncreasingSlots, 1, nameof(IncreasingSlots));
        Add(DecreasingSlots, -1, nameof(DecreasingSlots));
        return new MonotoneSlots(signs);
    }
}
