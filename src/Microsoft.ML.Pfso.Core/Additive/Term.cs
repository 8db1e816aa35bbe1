namespace Microsoft.ML.Pfso;

/// <summary>
/// What users read: all that some variables do together. It has their own components, and what grids of more variables
/// do through these alone, less what its own grids do through fewer. So the terms add up to the score.
/// </summary>
internal sealed class Term
{
    private readonly Design _design;

    // For each moved part, the shares along each margin of its grid.
    private readonly float[][][] _shares;
    private double? _movedMean;

    /// <param name="design">The design.</param>
    /// <param name="lattice">Where the term is shown.</param>
    /// <param name="own">The numbers of its own components.</param>
    /// <param name="moved">What it takes from other terms' grids, and gives from its own.</param>
    public Term(Design design, Lattice lattice, int[] own, Dependence[] moved)
    {
        _design = design;
        Lattice = lattice;
        Own = own;
        Moved = moved;
        float[][] SharesOf(Lattice grid) => [.. grid.Margins.Select((_, m) => grid.SharesOf(m))];
        _shares = [.. moved.Select(part => SharesOf(design.LatticeOf(part.Component)))];
    }

    /// <summary>Takes a node of a component, and how much of the effect there counts.</summary>
    public delegate void NodeVisitor(int component, int node, double share);

    public Lattice Lattice { get; }

    public int[] Own { get; }

    public Dependence[] Moved { get; }

    /// <summary>A term of one feature's own columns and nothing else.</summary>
    public static Term OfAxis(Design design, int axis) => new(design, design.Axes[axis].Lattice, [axis], moved: []);

    /// <summary>Its effect on its lattice, given each component's.</summary>
    public Shape ShapeIn(Shape[] shapes)
    {
        var values = new double[Lattice.NodeCount];
        for (var at = 0; at < values.Length; at++)
        {
            var point = Lattice.PointAt(at);
            Visit(point, (component, node, share) => values[at] += share * shapes[component].Values[node]);
        }

        return new Shape(Lattice, values);
    }

    /// <summary>
    /// Visits the nodes that make up its effect, up to a constant, where its variables have these values.
    /// </summary>
    public void Visit(float[] point, NodeVisitor visit)
    {
        var category = Lattice.Margins is [{ Variable: { IsCategory: true } only }] ? only : (Variable?)null;
        if (category is var (first, levels))
        {
            // Only one level's flag differs from 0.
            if (point[0] < levels && _design.IndexOf(first + (int)point[0]) is >= 0 and var axis)
            {
                visit(axis, 1, 1);
                visit(axis, 0, -1);
            }
        }

        foreach (var component in category is null ? Own : [])
        {
            Walk(new Dependence(component, Kept: -1, Sign: 1), shares: [], point, visit);
        }

        VisitMoved(point, visit);
    }

    /// <summary>What the moved parts add at a point, less their mean over the rows.</summary>
    public double MovedAt(float[] point, Shape[] shapes)
    {
        var sum = 0.0;
        VisitMoved(point, (component, node, share) => sum += share * shapes[component].Values[node]);
        return sum - (_movedMean ??= Moved.Select((part, p) => MeanOf(part, _shares[p], shapes[part.Component])).Sum());
    }

    /// <summary>A part has the same mean in the term that gives it and in the one that takes it.</summary>
    private static double MeanOf(Dependence part, float[][] shares, Shape shape)
    {
        // The share of the rows at each combination of the margins that are kept.
        var lattice = shape.Lattice;
        var margins = Enumerable.Range(0, shares.Length).ToArray();
        int KeptOf(int node) => margins.Where(part.Keeps).Sum(m => lattice.PlaceOf(node, m) * lattice.StrideOf(m));
        var kept = new double[lattice.NodeCount];
        for (var node = 0; node < kept.Length; node++)
        {
            kept[KeptOf(node)] += lattice.Shares[node];
        }

        double ShareOf(int node) => margins.Where(m => !part.Keeps(m))
            .Aggregate(kept[KeptOf(node)], (share, m) => share * shares[m][lattice.PlaceOf(node, m)]);
        return part.Sign * shape.Values.Select((value, node) => value * ShareOf(node)).Sum();
    }

    private void VisitMoved(float[] point, NodeVisitor visit)
    {
        for (var p = 0; p < Moved.Length; p++)
        {
            Walk(Moved[p], _shares[p], point, visit);
        }
    }

    private void Walk(Dependence part, float[][] shares, float[] point, NodeVisitor visit)
    {
        var margins = _design.LatticeOf(part.Component).Margins;
        From(margin: 0, node: 0, part.Sign);

        void From(int margin, int node, double share)
        {
            if (share == 0 || margin == margins.Length)
            {
                if (share != 0)
                {
                    visit(part.Component, node, share);
                }

                return;
            }

            node *= margins[margin].Count;
            if (part.Keeps(margin))
            {
                var (knot, fraction) = margins[margin].Locate(point[Lattice.SideOf(margins[margin].Variable)]);
                From(margin + 1, node + knot, share * (1 - fraction));
                From(margin + 1, node + knot + 1, share * fraction);
                return;
            }

            for (var place = 0; place < margins[margin].Count; place++)
            {
                From(margin + 1, node + place, share * shares[margin][place]);
            }
        }
    }
}
