namespace Microsoft.ML.Pfso;

/// <summary>A run of weights that have one variance, such as those of a curve.</summary>
/// <param name="Start">The first.</param>
/// <param name="Count">How many.</param>
/// <param name="Family">The index of the family whose shared width pulls on that variance.</param>
internal readonly record struct PriorGroup(int Start, int Count, int Family);

/// <summary>The shared width and the unit width of the groups of one kind, as a prior has them for the rest.</summary>
internal readonly record struct PriorFamily(double Width, double UnitWidth);

/// <summary>The weights of a prior that are learnt in groups. The rest are learnt one by one.</summary>
internal sealed record PriorGroups(PriorGroup[] Groups, PriorFamily[] Families)
{
    /// <summary>Where each family's shared width must stay during this fit, if anywhere. It is not stored.</summary>
    private WidthRange[]? Ranges { get; init; }

    public WidthRange RangeOf(int family) => Ranges?[family] ?? WidthRange.Any;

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
