using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>A tree before it is laid out in ML.NET's arrays.</summary>
internal abstract record Branch;

internal sealed record Leaf(double Value) : Branch;

/// <summary>Sends a value that is at most a threshold lower, and any other higher.</summary>
internal sealed record Split(int Slot, float Threshold, bool SendsMissingLower, Branch Lower, Branch Higher) : Branch
{
    /// <summary>Whether no row's score depends on it, so that it earns its feature no credit.</summary>
    public bool IsGuard { get; init; }

    /// <summary>A split, unless both sides are the same leaf.</summary>
    public static Branch Of(int slot, float threshold, bool sendsMissingLower, Branch lower, Branch higher) =>
        lower is Leaf && lower == higher ? lower : new Split(slot, threshold, sendsMissingLower, lower, higher);
}

/// <summary>Lays out a tree in the arrays of a stock one.</summary>
internal sealed class TreeBuilder
{
    private readonly List<(Split Split, bool Earns)> _splits = [];
    private readonly List<int> _lower = [];
    private readonly List<int> _higher = [];
    private readonly List<double> _leaves = [];

    /// <summary>
    /// ML.NET weighs a feature by its splits' gains, so each variable gets an even share of a variance.
    /// </summary>
    /// <param name="root">The tree.</param>
    /// <param name="variables">The variables that it splits on.</param>
    /// <param name="variance">The variance of its effect.</param>
    public static object ToStock(Branch root, Variable[] variables, double variance)
    {
        // A tree must have a split.
        var tree = new TreeBuilder();
        tree.Add(root as Split ?? new Split(Slot: 0, Threshold: 0, SendsMissingLower: true, root, root), root is Split);

        int VariableOf(Split split) => Array.FindLastIndex(variables, variable => variable.Slot <= split.Slot);
        var counts = tree._splits.Where(own => own.Earns).CountBy(own => VariableOf(own.Split)).ToDictionary();
        var splits = tree._splits.ConvertAll(own => own.Split);
        return TreeConstructors.Tree(
            [.. splits.Select(split => split.Slot)],
            [.. tree._splits.Select(own => own.Earns ? variance / counts.Count / counts[VariableOf(own.Split)] : 0)],
            gainPValues: null,
            [.. splits.Select(split => split.Threshold)],
            [.. splits.Select(split => split.SendsMissingLower ? float.NegativeInfinity : float.PositiveInfinity)],
            [.. tree._lower],
            [.. tree._higher],
            [.. tree._leaves],
            new int[splits.Count][],
            new bool[splits.Count]);
    }

    /// <summary>A node's number, or the complement of a leaf's.</summary>
    private int Add(Branch branch, bool earns)
    {
        if (branch is not Split split)
        {
            return AddLeaf(((Leaf)branch).Value);
        }

        var node = _splits.Count;
        _splits.Add((split, earns && !split.IsGuard));
        _lower.Add(0);
        _higher.Add(0);
        var lower = Add(split.Lower, earns && !split.IsGuard);
        var higher = Add(split.Higher, earns);
        (_lower[node], _higher[node]) = (lower, higher);
        return node;
    }

    private int AddLeaf(double value)
    {
        if (!float.IsFinite((float)value))
        {
            throw new InvalidOperationException(
                Invariant($"Training gave an effect the value {value:G3}, which a Single cannot hold. ")
                + "Rescale the label, or check the loss.");
        }

        _leaves.Add(value);
        return ~(_leaves.Count - 1);
    }
}
