using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Adds the pairs that a user named: a surface for two features, and a grid where one is a category.</summary>
internal sealed class NamedPairs(CandidateModels models, SearchRows rows, TermSizes sizes, TermWishes wishes)
{
    // A feature has three knots in such a grid, until the search for grids finds that it needs more.
    private const int Height = 1;

    public CandidateModel Run(CandidateModel model, List<string> notes)
    {
        var design = model.Design;
        foreach (var (first, second) in wishes.Pairs)
        {
            var (component, objection) =
                first.IsCategory || second.IsCategory ? GridOf(first, second, design) : PairOf(first, second, design);

            if (component is null)
            {
                var slots = Invariant($"{first.Slot} and {second.Slot}");
                notes.Add($"The pair of slots {slots} is left out, since {objection}.");
                continue;
            }

            models.Insist(component);
            design = component is Pair pair
                ? design.With(pairs: design.Pairs.Append(pair))
                : design.With(grids: design.Grids.Append((Grid)component));
        }

        return design == model.Design ? model : models.Next(model, design);
    }

    private (Component? Component, string? Objection) PairOf(Variable first, Variable second, Design design)
    {
        // Many pairs share the columns that there are.
        var order = Math.Min(sizes.PairOrder, (int)Math.Sqrt(TermSizes.MostPairColumns / (wishes.Pairs.Count + 1)));
        return design.AxisOf(first.Slot) is { Knots.Intervals: > 0 } one
            && design.AxisOf(second.Slot) is { Knots.Intervals: > 0 } other
            ? (rows.PairsOf([(one, other, order)])[0], null)
            : (null, "one never varies");
    }

    private (Component? Component, string? Objection) GridOf(Variable first, Variable second, Design design)
    {
        // The category that the rows show may lack a level that they never had.
        var categoryOf = Variable.OfLevels(models.Categories);
        Variable Found(Variable named) => named.IsCategory
            ? categoryOf.GetValueOrDefault(named.Slots.FirstOrDefault(categoryOf.ContainsKey, -1), named)
            : named;

        Variable[] variables = [Found(first), Found(second)];
        if (variables.Any(own => own.IsCategory && !models.Categories.Contains(own)))
        {
            return (null, "a column that it names is not one category, one-hot in three or more slots");
        }

        if (rows.LaddersOf(variables) is not [var one, var other] || variables[0].Slots.Contains(variables[1].Slot))
        {
            return (null, "one never varies apart from the other");
        }

        Rung[] rungs = [one[Height], other[Height]];
        var fits = GridScreening.NodesIn(rungs) <= TermSizes.MostRoomIn(design);
        return fits ? (rows.GridOf(rungs), null) : (null, "it has too many combinations of levels");
    }
}
