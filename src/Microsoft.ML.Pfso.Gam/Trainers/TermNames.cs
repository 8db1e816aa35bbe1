using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>What a user said of an additive model's terms, by the names of their slots.</summary>
internal sealed record TermNames(
    int? MaximumNumberOfPairs, IReadOnlyList<string> StraightSlots, IReadOnlyList<(string First, string Second)> Pairs)
{
    public void Check()
    {
        ArgumentNullException.ThrowIfNull(StraightSlots);
        ArgumentNullException.ThrowIfNull(Pairs);
        Require.Between(MaximumNumberOfPairs, 0, Design.MostPairs);
        if (ObjectionToPairs() is { } objection)
        {
            throw Refusal(objection, nameof(Pairs));
        }
    }

    /// <summary>Finds the named slots among these features.</summary>
    public AdditiveFit FirstFitOn(DataViewSchema.Column features)
    {
        var names = StraightSlots.Count + Pairs.Count == 0 ? [] : InputColumns.NamesOf(features);
        var straight = StraightSlots.SelectMany(name => Find(name, names, nameof(StraightSlots)).Slots).ToHashSet();
        var pairs = new List<(Variable, Variable)>();
        foreach (var (first, second) in Pairs)
        {
            var one = Find(first, names, nameof(Pairs));
            var other = Find(second, names, nameof(Pairs));
            pairs.Add(one.Slot < other.Slot ? (one, other) : (other, one));
        }

        return new AdditiveFit(new TermWishes(MaximumNumberOfPairs, straight, [.. pairs.Distinct()]));
    }

    private static Variable Find(string name, string[] names, string option) =>
        VariableNames.Find(name, names) ?? throw SlotNaming.Unknown(name, names, option);

    private static ArgumentException Refusal(string message, string option) => new(message, option);

    private string? ObjectionToPairs()
    {
        var most = MaximumNumberOfPairs ?? Design.MostPairs;
        if (Pairs.Count > most)
        {
            return Invariant($"{Pairs.Count} pairs are named, and at most {most} are allowed.");
        }

        var doubled = Pairs.Where(pair => pair.First == pair.Second).ToArray();
        return doubled.Length > 0 ? $"A pair needs two different slots, but one has '{doubled[0].First}' twice." : null;
    }
}
