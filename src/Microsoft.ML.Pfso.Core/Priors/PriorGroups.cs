namespace Microsoft.ML.Pfso;

/// <summary>A run of weights that have one variance, such as those of a curve.</summary>
/// <param name="Start">The first.</param>
/// <param name="Count">How many.</param>
/// <param name="Family">The index of the family whose shared width pulls on that variance.</param>
internal readonly record struct PriorGroup(int Start, int Count, int Family);

/// <summary>The shared width and the unit width of the groups of one kind, as a prior has them for the rest.</summary>
internal readonly record struct PriorFamily(double Width, double UnitWidth);

/// <summary>What a family's groups are. A prior's families come in this order.</summary>
internal enum FamilyKind
{
    /// <summary>Curves, pairs or grids. There may be any number of such families.</summary>
    Terms,

    /// <summary>A column's weights for all the classes. A multiclass model has one such family.</summary>
    Classes,

    /// <summary>The levels of a category. A model with categories has one such family.</summary>
    Levels,
}

/// <summary>The weights of a prior that are learnt in groups. The rest are learnt one by one.</summary>
internal sealed record PriorGroups(PriorGroup[] Groups, PriorFamily[] Families)
{
    /// <summary>Where each family's shared width must stay during this fit, if anywhere. It is not stored.</summary>
    private WidthRange[]? Ranges { get; init; }

    public WidthRange RangeOf(int family) => Ranges?[family] ?? WidthRange.Any;

    /// <summary>A family's kind follows from its place, since a saved prior does not hold it.</summary>
    public FamilyKind KindOf(int family, bool hasClasses, bool hasCategories)
    {
        var firstOfLevels = Families.Length - (hasCategories ? 1 : 0);
        var firstOfClasses = firstOfLevels - (hasClasses ? 1 : 0);
        if (family < firstOfClasses)
        {
            return FamilyKind.Terms;
        }

        return family < firstOfLevels ? FamilyKind.Classes : FamilyKind.Levels;
    }

    /// <summary>With one more family, whose groups replace any that start inside them.</summary>
    /// <param name="family">The family. Its kind must be the last so far in the order of kinds.</param>
    /// <param name="runs">The weights of each of its groups.</param>
    /// <param name="size">How many feature weights there are.</param>
    public PriorGroups WithFamily(PriorFamily family, IEnumerable<(int Start, int Count)> runs, int size)
    {
        PriorFamily[] families = [.. Families, family];
        PriorGroup[] added = [.. runs.Select(run => new PriorGroup(run.Start, run.Count, Families.Length))];
        var isTaken = new PriorGroups(added, families).Members(size);
        var kept = Groups.Where(group => !isTaken[group.Start]);
        return new PriorGroups([.. kept.Concat(added).OrderBy(group => group.Start)], families);
    }

    /// <summary>With each family's shared width multiplied by a ratio.</summary>
    public PriorGroups Scaled(double ratio) =>
        this with { Families = Array.ConvertAll(Families, family => family with { Width = ratio * family.Width }) };

    /// <summary>See <see cref="PriorRearranging.Rearranged"/>.</summary>
    public PriorGroups Rearranged(int[] sources)
    {
        PriorGroup Shifted(PriorGroup group) => group with { Start = Array.IndexOf(sources, group.Start) };
        return this with { Groups = Array.ConvertAll(Groups, Shifted) };
    }

    /// <summary>The groups of the same columns, once those have a weight for another number of classes.</summary>
    public PriorGroups ForClasses(int before, int after)
    {
        PriorGroup Resized(PriorGroup group) =>
            group with { Start = group.Start / before * after, Count = group.Count / before * after };
        return this with { Groups = Array.ConvertAll(Groups, Resized) };
    }

    /// <summary>These groups with each family held near its own width; see <see cref="Prior.Tethered"/>.</summary>
    public PriorGroups Tethered(double newShare) =>
        this with { Ranges = Array.ConvertAll(Families, family => WidthRange.Around(family.Width, newShare)) };

    /// <summary>For each of this many weights, whether it is in a group.</summary>
    public bool[] Members(int size)
    {
        var members = new bool[size];
        foreach (var group in Groups)
        {
            members.AsSpan(group.Start, group.Count).Fill(true);
        }

        return members;
    }
}
