namespace Microsoft.ML.Pfso;

/// <summary>Some components as one function, on a lattice that has every place of theirs.</summary>
internal sealed class MergedLattice
{
    private readonly Design _design;

    // For each member, and each node here.
    private readonly Corner[][][] _corners;

    /// <param name="design">The design.</param>
    /// <param name="members">The numbers of the components. The first has the variables of them all.</param>
    /// <param name="more">Margins whose places it must have too.</param>
    public MergedLattice(Design design, int[] members, IEnumerable<Margin> more)
    {
        _design = design;
        Members = members;
        var margins = MarginsOf(design, members, more);
        var alone = margins.Select(SharesAlong).Aggregate(Outer);
        Lattice = new Lattice(margins, alone);
        var nodes = Enumerable.Range(0, Lattice.NodeCount);
        _corners = [.. members.Select(member => nodes.Select(node => CornersAround(node, member)).ToArray())];
        Lattice = Lattice.OfSums(margins, [.. alone.Zip(Dependence(), (share, ratio) => share * ratio)]);
    }

    public int[] Members { get; }

    /// <summary>Its shares are estimated from those of the components.</summary>
    public Lattice Lattice { get; }

    /// <summary>The members may each read a missing value as another knot, so it has a place of its own.</summary>
    public static Margin[] MarginsOf(Design design, int[] members, IEnumerable<Margin> more)
    {
        var all = members.SelectMany(c => design.LatticeOf(c).Margins).Concat(more).ToLookup(m => m.Variable);
        Margin Union(Variable variable) => Margin.Union([.. all[variable]]);
        return
        [
            .. design.LatticeOf(members[0]).Variables.Select(variable => variable.IsCategory
                ? Margin.OfLevels(variable)
                : new Margin(variable, Union(variable).Knots, HasMissing: true)),
        ];
    }

    /// <summary>The sum at each node, given any member's values on its own lattice.</summary>
    public double[] Sum(Func<int, double[]> valuesOf)
    {
        var sums = new double[Lattice.NodeCount];
        foreach (var (member, corners) in Members.Zip(_corners))
        {
            var values = valuesOf(member);
            for (var node = 0; node < sums.Length; node++)
            {
                foreach (var (corner, nearness) in corners[node])
                {
                    sums[node] += nearness * values[corner];
                }
            }
        }

        return sums;
    }

    /// <summary>Adds a multiple of the design's columns at a node.</summary>
    public void AddColumns(int node, double factor, Dictionary<int, double> sums)
    {
        foreach (var (member, corners) in Members.Zip(_corners))
        {
            foreach (var (corner, nearness) in corners[node])
            {
                _design.AddColumns(member, corner, factor * nearness, sums);
            }
        }
    }

    private static float[] Outer(float[] first, float[] next) =>
        [.. first.SelectMany(one => next.Select(other => one * other))];

    /// <summary>From the start of the values that are nearer to a knot than to any other, to their end.</summary>
    private static (double Start, double End) CellOf(float[] knots, int knot) => (
        (knots[Math.Max(knot - 1, 0)] / 2.0) + (knots[knot] / 2.0),
        (knots[knot] / 2.0) + (knots[Math.Min(knot + 1, knots.Length - 1)] / 2.0));

    /// <summary>The rows at each knot of a feature's axis are taken to lie evenly over that knot's cell.</summary>
    private float[] SharesAlong(Margin margin, int side)
    {
        if (margin.Variable.IsCategory)
        {
            return _design.LatticeOf(Members[0]).SharesOf(side);
        }

        var axis = _design.AxisOf(margin.Variable.Slot)!;
        double ShareBelow(double value) => Enumerable.Range(0, axis.Knots.Count).Sum(knot =>
            CellOf(axis.Knots.Values, knot) is var (start, end) && value < end
                ? axis.Lattice.Shares[knot] * Math.Max((value - start) / (end - start), 0)
                : axis.Lattice.Shares[knot]);
        var inner = Enumerable.Range(1, margin.Knots.Count - 1).Select(knot => CellOf(margin.Knots.Values, knot).Start);
        double[] below = [0, .. inner.Select(ShareBelow), ShareBelow(double.MaxValue)];
        return [.. below.Zip(below.Skip(1), (from, to) => (float)Math.Max(to - from, 0)), axis.MissingShare];
    }

    /// <summary>At each node, the first member's share over that of independent variables.</summary>
    private double[] Dependence()
    {
        var first = _design.LatticeOf(Members[0]);
        var alone = first.Margins.Select((_, side) => first.SharesOf(side)).Aggregate(Outer);
        double[] ratios = [.. first.Shares.Zip(alone, (share, even) => even > 0 ? (double)share / even : 0)];
        return Sum(member => member == Members[0] ? ratios : new double[_design.LatticeOf(member).NodeCount]);
    }

    /// <summary>The nodes of a member around one here. Single precision would tilt a flat table.</summary>
    private Corner[] CornersAround(int node, int member)
    {
        var point = Lattice.PointAt(node);
        Corner[] corners = [new(0, 1)];
        foreach (var margin in _design.LatticeOf(member).Margins)
        {
            var (knot, fraction) = margin.Locate(point[Lattice.SideOf(margin.Variable)]);
            Corner[] ends = fraction == 0 ? [new(knot, 1)] : [new(knot, 1.0 - fraction), new(knot + 1, fraction)];
            corners =
            [
                .. from corner in corners
                   from end in ends
                   select new Corner((corner.Node * margin.Count) + end.Node, corner.Nearness * end.Nearness),
            ];
        }

        return corners;
    }

    private readonly record struct Corner(int Node, double Nearness);
}
