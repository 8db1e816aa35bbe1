namespace Microsoft.ML.Pfso;

/// <summary>
/// What makes an additive score monotone. The components that join a constrained slot with others are merged into
/// joints. Over each interval of the slot, its own rise and the least rise of each joint must add up to at least 0.
/// </summary>
internal sealed class MonotoneLayout
{
    // A joint takes in no more components than keep it this small. Those left apart only make the rule stricter.
    private const int MostNodes = 1 << 13;
    private const int MostBrokenPerSlot = 4;

    private readonly Design _design;
    private readonly MonotoneSlots _monotone;
    private readonly MergedLattice[] _joints;

    // The components of each constrained slot alone.
    private readonly MergedLattice[] _mains;

    public MonotoneLayout(Design design, MonotoneSlots monotone)
    {
        _design = design;
        _monotone = monotone;
        var constrained = Enumerable.Range(0, monotone.IsEmpty ? 0 : design.Components.Length)
            .Where(c => design.LatticeOf(c).Margins.Any(margin => SignOf(margin) != 0))
            .ToLookup(c => design.LatticeOf(c).Margins.Length > 1);
        Margin[] own = [.. constrained[false].Select(c => design.LatticeOf(c).Margins[0])];
        _joints = [.. Grouped(constrained[true]).Select(members => JointOf(members, own))];
        var ofJoints = _joints.SelectMany(joint => joint.Lattice.Margins);
        var bySlot = constrained[false].GroupBy(c => design.LatticeOf(c).Margins[0].Variable);
        _mains = [.. bySlot.Select(members => new MergedLattice(design, [.. members], ofJoints))];
    }

    public Design Design => _design;

    public bool IsEmpty => _monotone.IsEmpty;

    /// <summary>The first member of each holds the table of them all.</summary>
    public IEnumerable<MergedLattice> MergedLattices => _mains.Concat(_joints);

    /// <summary>The lattice of each component's table.</summary>
    public Lattice[] TableLattices()
    {
        var lattices = Array.ConvertAll(_design.Components, component => component.Lattice);
        foreach (var merged in MergedLattices)
        {
            lattices[merged.Members[0]] = merged.Lattice;
        }

        return lattices;
    }

    /// <summary>Each slot's own merged lattice, with the joints' sides along that slot.</summary>
    public IEnumerable<(MergedLattice Main, JointSide[] Sides)> Slots => _mains.Select(main => (main, SidesOf(main)));

    public int SignOf(Margin margin) => margin.Variable.IsCategory ? 0 : _monotone.SignOf(margin.Variable.Slot);

    /// <summary>For each slot, the intervals over which some weights go furthest the wrong way.</summary>
    public List<Inequality> BrokenBy(double[] weights)
    {
        double[] ValuesOf(int c) => _design.ValuesOf(c, weights);
        var sums = MergedLattices.ToDictionary(merged => merged, merged => merged.Sum(ValuesOf));
        var broken = new List<Inequality>();
        foreach (var (main, sides) in Slots)
        {
            var least = Array.ConvertAll(sides, side => side.LeastRises(sums[side.Joint]));
            var intervals = Enumerable.Range(0, main.Lattice.Margins[0].Knots.Count - 1)
                .Select(knot => EdgesOver(main, knot, sides, least))
                .Select(edges => (Edges: edges, Rise: edges.Sum(edge => edge.RiseIn(sums[edge.Merged]))));
            var worst = intervals.Where(own => own.Rise < -Inequality.Tolerance).OrderBy(own => own.Rise);
            broken.AddRange(worst.Take(MostBrokenPerSlot).Select(own => InequalityOf(own.Edges)));
        }

        return broken;
    }

    private static Inequality InequalityOf(List<Edge> edges)
    {
        var factors = new Dictionary<int, double>();
        foreach (var (merged, from, to, factor) in edges)
        {
            merged.AddColumns(to, factor, factors);
            merged.AddColumns(from, -factor, factors);
        }

        var used = factors.Where(own => own.Value != 0).ToArray();
        return new Inequality([.. used.Select(own => own.Key)], [.. used.Select(own => own.Value)]);
    }

    private JointSide[] SidesOf(MergedLattice main) =>
    [
        .. from joint in _joints
           from side in Enumerable.Range(0, joint.Lattice.Margins.Length)
           where joint.Lattice.Margins[side].Variable == main.Lattice.Margins[0].Variable
           select new JointSide(joint, side, SignOf(main.Lattice.Margins[0])),
    ];

    /// <summary>If there is room it has its slots' own knots too, to level what their curves do.</summary>
    private MergedLattice JointOf(int[] members, Margin[] own) =>
        new(_design, members, Lattice.NodesIn(MergedLattice.MarginsOf(_design, members, own)) <= MostNodes ? own : []);

    /// <summary>Each component joins the first group that has all its variables and has room.</summary>
    private IEnumerable<int[]> Grouped(IEnumerable<int> components)
    {
        var groups = new List<List<int>>();
        foreach (var component in components.OrderByDescending(c => _design.LatticeOf(c).Margins.Length))
        {
            var variables = _design.LatticeOf(component).Variables;
            bool Takes(List<int> group) => variables.All(_design.LatticeOf(group[0]).Variables.Contains)
                && Lattice.NodesIn(MergedLattice.MarginsOf(_design, [.. group, component], more: [])) <= MostNodes;
            if (groups.Find(Takes) is { } taker)
            {
                taker.Add(component);
            }
            else
            {
                groups.Add([component]);
            }
        }

        return groups.Select(group => group.ToArray());
    }

    /// <summary>What adds up to the least rise of the score over one interval of a slot's own merged lattice.</summary>
    private List<Edge> EdgesOver(MergedLattice main, int knot, JointSide[] sides, LeastRise[][] least)
    {
        var margin = main.Lattice.Margins[0];
        List<Edge> edges = [new(main, knot, knot + 1, SignOf(margin))];
        foreach (var (side, rises) in sides.Zip(least))
        {
            if (side.Holding(margin.Knots, knot) is var (interval, share))
            {
                var node = rises[interval].Node;
                edges.Add(new Edge(side.Joint, node, node + side.Stride, side.Sign * share));
            }
        }

        return edges;
    }

    /// <summary>A multiple of the rise from one node of a merged lattice to the next.</summary>
    private readonly record struct Edge(MergedLattice Merged, int From, int To, double Factor)
    {
        public double RiseIn(double[] values) => Factor * (values[To] - values[From]);
    }
}
