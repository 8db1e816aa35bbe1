namespace Microsoft.ML.Pfso;

/// <summary>
/// A table of steps as a tree: balanced over each feature in turn, and a chain over a category's levels.
/// </summary>
internal sealed class StepTree(StepTable table)
{
    private readonly int[] _steps = new int[table.Sides.Length];

    public static Branch Of(StepTable table)
    {
        var tree = new StepTree(table).From(side: 0);
        return table.Sides is [{ Margin.Variable.Slot: var slot }] && tree is Split split && !IsStump(split)
            ? Guarded(split, slot, table.At(0))
            : tree;
    }

    private static bool IsStump(Split split) => split is { Lower: Leaf, Higher: Leaf };

    /// <summary>
    /// ML.NET's CalculateFeatureContribution sums, over the splits on a row's path, its leaf less the one that it would
    /// reach by turning the other way there. In a balanced tree that has little to do with the effect. A guard is one
    /// more split that every row passes, whose other side holds just what makes that sum the row's own leaf.
    /// </summary>
    private static Split Guarded(Split tree, int slot, double lowest)
    {
        // The very lowest values do take the other side, and find their leaf there. NaN never does.
        var other = new Split(slot, float.MinValue, SendsMissingLower: false, new Leaf(lowest), Sums(tree, []));
        return new Split(slot, float.MinValue, SendsMissingLower: false, other, tree) { IsGuard = true };
    }

    /// <summary>
    /// The tree whose leaves are those sums, given the leaves that turning away higher up would reach.
    /// </summary>
    private static Branch Sums(Branch branch, double[] others) => branch switch
    {
        Split split => split with
        {
            Lower = Sums(split.Lower, [.. others, End(split.Higher, own => own.Lower)]),
            Higher = Sums(split.Higher, [.. others, End(split.Lower, own => own.Higher)]),
        },
        _ => new Leaf(others.Sum(other => ((Leaf)branch).Value - other)),
    };

    private static double End(Branch branch, Func<Split, Branch> onward) =>
        branch is Split split ? End(onward(split), onward) : ((Leaf)branch).Value;

    private Branch From(int side)
    {
        if (side == _steps.Length)
        {
            return new Leaf(table.At(_steps));
        }

        var stairs = table.Sides[side];
        var (slot, levels) = stairs.Margin.Variable;
        var last = stairs.Edges.Length;
        if (levels > 0)
        {
            return Enumerable.Range(0, levels).Reverse().Aggregate(
                Below(side, levels),
                (rest, level) => Split.Of(slot + level, 0, sendsMissingLower: true, rest, Below(side, level)));
        }

        if (!stairs.Margin.HasMissing)
        {
            return Between(side, 0, last);
        }

        // The first split sends both NaN and +∞ higher, so the second parts them.
        var beyond = Split.Of(slot, float.MaxValue, true, Below(side, stairs.Missing), Below(side, last));
        return Split.Of(slot, float.MaxValue, sendsMissingLower: false, Between(side, 0, last), beyond);
    }

    private Branch Below(int side, int step)
    {
        _steps[side] = step;
        return From(side + 1);
    }

    /// <summary>The subtree that tells some steps of a side apart.</summary>
    private Branch Between(int side, int first, int last)
    {
        if (first == last)
        {
            return Below(side, first);
        }

        var stairs = table.Sides[side];
        var edge = (first + last) / 2;
        var (lower, higher) = (Between(side, first, edge), Between(side, edge + 1, last));
        return Split.Of(stairs.Margin.Variable.Slot, stairs.Edges[edge], stairs.Middle <= edge, lower, higher);
    }
}
