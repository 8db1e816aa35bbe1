using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Lays out one term as a balanced tree: a step curve over one feature, or a grid over two.</summary>
internal sealed class TreeBuilder
{
    // A node reads NaN as one of these, to send it to the side that holds the missing value's step.
    private const float ToLower = float.NegativeInfinity;
    private const float ToHigher = float.PositiveInfinity;

    private readonly int[] _slots;
    private readonly float[] _thresholds;
    private readonly float[] _standIns;
    private readonly int[] _lower;
    private readonly int[] _higher;
    private readonly double[] _leaves;
    private int _nodeCount;
    private int _leafCount;

    private TreeBuilder(int leaves)
    {
        _slots = new int[leaves - 1];
        _thresholds = new float[leaves - 1];
        _standIns = new float[leaves - 1];
        _lower = new int[leaves - 1];
        _higher = new int[leaves - 1];
        _leaves = new double[leaves];
    }

    /// <summary>ML.NET ignores an ensemble's bias when it scores, and a tree must have a split.</summary>
    public static object Constant(double value)
    {
        var tree = new TreeBuilder(leaves: 2);
        tree.Join(tree.Node(slot: 0, threshold: 0, ToLower), tree.Leaf(value), tree.Leaf(value));
        return tree.ToStock(gain: 0);
    }

    public static object Of(StepTerm term)
    {
        var shape = term.Shape;
        var cells = term.First.Places.Length * (term.Second?.Places.Length ?? 1);
        var tree = new TreeBuilder(cells + (term.HasMissingStep ? 2 : 0));
        if (term.HasMissingStep)
        {
            var root = tree.Node(shape.First.Slot, float.MaxValue, ToHigher);
            tree.Join(root, tree.Steps(term), tree.MissingOrInfinite(term));
        }
        else
        {
            tree.Steps(term);
        }

        return tree.ToStock(shape.Importance * shape.Importance);
    }

    private int Steps(StepTerm term)
    {
        int Across(int first) => term.Second is { } second
            ? Split(term.Shape.Second!.Slot, second, 0, second.Edges.Length, step => Leaf(term.At(first, step)))
            : Leaf(term.At(first, 0));

        return Split(term.Shape.First.Slot, term.First, 0, term.First.Edges.Length, Across);
    }

    /// <summary>The root sends both NaN and +∞ higher, so a node with the other stand-in parts them.</summary>
    private int MissingOrInfinite(StepTerm term)
    {
        var node = Node(term.Shape.First.Slot, float.MaxValue, ToLower);
        return Join(node, Leaf(term.Shape.IfMissing), Leaf(term.At(term.First.Edges.Length, 0)));
    }

    /// <summary>The subtree that tells some steps apart, and has another below each.</summary>
    private int Split(int slot, Stairs stairs, int first, int last, Func<int, int> below)
    {
        if (first == last)
        {
            return below(first);
        }

        var edge = (first + last) / 2;
        var node = Node(slot, stairs.Edges[edge], stairs.Middle <= edge ? ToLower : ToHigher);
        return Join(node, Split(slot, stairs, first, edge, below), Split(slot, stairs, edge + 1, last, below));
    }

    private int Node(int slot, float threshold, float surrogate)
    {
        _slots[_nodeCount] = slot;
        _thresholds[_nodeCount] = threshold;
        _standIns[_nodeCount] = surrogate;
        return _nodeCount++;
    }

    private int Join(int node, int lower, int higher)
    {
        _lower[node] = lower;
        _higher[node] = higher;
        return node;
    }

    private int Leaf(double value)
    {
        if (!float.IsFinite((float)value))
        {
            throw new InvalidOperationException(
                Invariant($"Training gave an effect the value {value:G3}, which a Single cannot hold. ")
                + "Rescale the label, or check the loss.");
        }

        _leaves[_leafCount] = value;
        return ~_leafCount++;
    }

    /// <summary>ML.NET weighs a feature by its splits' gains, so those add up to the variance of the term.</summary>
    private object ToStock(double gain)
    {
        var gains = new double[_nodeCount];
        Array.Fill(gains, gain / _nodeCount);
        var noCategories = new int[_nodeCount][];
        return TreeConstructors.Tree(
            _slots, gains, null, _thresholds, _standIns, _lower, _higher, _leaves, noCategories, new bool[_nodeCount]);
    }
}
