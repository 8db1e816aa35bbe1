using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>One side of a <see cref="Lattice"/>.</summary>
/// <param name="Variable">What it measures.</param>
/// <param name="Knots">Its knots. A category has one for each level, and a last one for none.</param>
/// <param name="HasMissing">Whether a missing value has a place of its own, after the knots.</param>
internal sealed record Margin(Variable Variable, Knots Knots, bool HasMissing = false)
{
    /// <summary>How many places it has.</summary>
    public int Count { get; } = Knots.Count + (HasMissing ? 1 : 0);

    public static Margin OfLevels(Variable category) =>
        new(category, Knots.At([.. Enumerable.Range(0, category.Levels + 1).Select(k => (float)k)], Spacing.KnotsOnly));

    /// <summary>The coarsest margin that has every place of some others, which are of one variable.</summary>
    public static Margin Union(IReadOnlyList<Margin> margins)
    {
        var values = new SortedSet<float>(margins.SelectMany(margin => margin.Knots.Values));
        var knots = Knots.At([.. values], margins.Min(margin => margin.Knots.Spacing));
        return new Margin(margins[0].Variable, knots, margins.Any(margin => margin.HasMissing));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place Locate(float value) =>
        HasMissing && Knots.IsMissing(value) ? new Place(Knots.Count, 0) : Knots.Locate(value);

    /// <summary>Where a dense or sparse row lies.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place Locate(ReadOnlySpan<float> values, ReadOnlySpan<int> slots) => Variable.IsCategory
        ? new Place(Variable.LevelIn(values, slots), 0)
        : Locate(Variable.ValueAt(Variable.Slot, values, slots));

    /// <summary>The variable's value at one of the places.</summary>
    public float ValueAt(int place) => place < Knots.Count ? Knots.Values[place] : float.NaN;
}
