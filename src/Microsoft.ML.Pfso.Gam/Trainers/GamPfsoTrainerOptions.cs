using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>The options of the GamPfso trainers. Knots, smoothness and pairs are chosen from the rows.</summary>
/// <remarks>
/// A slot is named as in the feature column, or as "Slot 3" where it has no name. A category is named by its column. An
/// update keeps the terms of its posterior. A far value has a ramp of its own, so no row is ever discounted.
/// </remarks>
public abstract record GamPfsoTrainerOptions : PfsoTrainerOptions
{
    private protected GamPfsoTrainerOptions()
    {
    }

    /// <inheritdoc cref="ParticleTrainerOptions.Loss"/>
    public Loss? Loss { get; init; }

    /// <summary>The most terms of two or three features, from 0 to 100, with those in <see cref="Pairs"/>.</summary>
    public int? MaximumNumberOfPairs { get; init; }

    /// <summary>
    /// The slots that get a line and no curve, and that join only the pairs in <see cref="Pairs"/>. The line carries on
    /// to each side of the training rows, for as far again as they range.
    /// </summary>
    public IReadOnlyList<string> StraightSlots { get; init; } = [];

    /// <summary>The pairs of slots or categories to include, whatever the rows say of them.</summary>
    public IReadOnlyList<(string First, string Second)> Pairs { get; init; } = [];

    /// <summary>Finds the named slots among these features.</summary>
    internal AdditiveFit FirstFitOn(DataViewSchema.Column features)
    {
        var names = StraightSlots.Count + Pairs.Count == 0 ? [] : NamesOf(features);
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

    private protected sealed override TrainingSettings Describe(Likelihood likelihood)
    {
        ArgumentNullException.ThrowIfNull(StraightSlots);
        ArgumentNullException.ThrowIfNull(Pairs);
        Require.Between(MaximumNumberOfPairs, 0, Design.MostPairs);
        if (ObjectionToPairs() is { } objection)
        {
            throw Refusal(objection, nameof(Pairs));
        }

        return new TrainingSettings(new AdditiveMethod(), Loss ?? likelihood.DefaultLoss, likelihood);
    }

    private static string[] NamesOf(DataViewSchema.Column features)
    {
        var names = InputColumns.SlotNames(features);
        return [.. Enumerable.Range(0, InputColumns.WidthOf(features)).Select(slot => SlotNaming.NameOf(slot, names))];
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
