namespace Microsoft.ML.Pfso;

/// <summary>
/// Restates an additive score as tables that are each monotone, so that no cutting into steps can break the order.
/// Each joint hands its least rise to the slot's own table. What still falls is levelled by isotonic regression, which
/// costs little where only the ripples of a basis, or a corner with no rows, go the wrong way.
/// </summary>
internal sealed class MonotoneTables
{
    private readonly Dictionary<MergedLattice, double[]> _values;

    /// <param name="layout">The constraints.</param>
    /// <param name="shapes">The components.</param>
    public MonotoneTables(MonotoneLayout layout, Shape[] shapes)
    {
        _values = layout.MergedLattices.ToDictionary(merged => merged, merged => merged.Sum(c => shapes[c].Values));
        var unlevelled = _values.ToDictionary(own => own.Key, own => own.Value.ToArray());
        var slots = layout.Slots.Select(slot =>
            (Own: new JointSide(slot.Main, 0, layout.SignOf(slot.Main.Lattice.Margins[0])), slot.Sides)).ToList();
        slots.ForEach(slot => LevelJoints(slot.Own, slot.Sides));
        foreach (var (own, sides) in slots)
        {
            foreach (var side in sides)
            {
                var handed = side.Accumulate(side.LeastRises(_values[side.Joint]).Select(least => least.Rise));
                HandOver(handed, side, own, _values);
                HandOver(handed, side, own, unlevelled);
            }

            own.Level(_values[own.Joint], baseline: new double[own.Margin.Count]);
        }

        foreach (var side in slots.SelectMany(slot => slot.Sides))
        {
            side.RaiseFalls(_values[side.Joint]);
        }

        (Tables, Unlevelled) = (Replacing(shapes, _values), Replacing(shapes, unlevelled));
    }

    /// <summary>One for each component. A merged lattice's first member holds the table of them all.</summary>
    public Shape[] Tables { get; }

    /// <summary>The same without any levelling, so that they add up to the components.</summary>
    public Shape[] Unlevelled { get; }

    /// <summary>About the mean over the rows of the square of what the levelling changes.</summary>
    /// <param name="growth">How fast the log of a row's weight in that mean grows with its score.</param>
    public double MeanSquaredChange(double growth) => _values.Keys.Sum(merged =>
    {
        var (lattice, after) = (merged.Lattice, _values[merged]);
        var before = Unlevelled[merged.Members[0]].Values;
        double[] scores = [.. before.Select((_, node) => growth == 0 ? 0 : ScoreAt(lattice, node))];
        var highest = scores.Max();
        double[] weights = [.. scores.Select(score => Math.Exp(growth * (score - highest)))];
        double[] squares = [.. weights.Select((weight, node) => weight * Math.Pow(after[node] - before[node], 2))];
        return lattice.MeanOf(squares) / Math.Max(lattice.MeanOf(weights), double.Epsilon);
    });

    private static Shape[] Replacing(Shape[] shapes, Dictionary<MergedLattice, double[]> valuesOf)
    {
        Shape[] tables = [.. shapes];
        foreach (var (merged, values) in valuesOf)
        {
            Array.ForEach(merged.Members, c => tables[c] = Shape.Flat(shapes[c].Lattice));
            tables[merged.Members[0]] = Shape.Uncentred(merged.Lattice, values);
        }

        return tables;
    }

    /// <summary>Moves a function of a slot from a joint to the slot's own table.</summary>
    private static void HandOver(
        double[] handed, JointSide side, JointSide own, Dictionary<MergedLattice, double[]> values)
    {
        for (var node = 0; node < side.Joint.Lattice.NodeCount; node++)
        {
            values[side.Joint][node] -= handed[side.Joint.Lattice.PlaceOf(node, side.Side)];
        }

        foreach (var (knot, value) in own.Margin.Knots.Values.Index())
        {
            var (below, fraction) = side.Margin.Locate(value);
            values[own.Joint][knot] += double.Lerp(handed[below], handed[below + 1], fraction);
        }
    }

    /// <summary>What the merged lattices that have no other variables add up to at a node.</summary>
    private double ScoreAt(Lattice lattice, int node)
    {
        var point = lattice.Variables.Zip(lattice.PointAt(node)).ToDictionary();
        return _values.Keys.Where(merged => merged.Lattice.Variables.All(point.ContainsKey)).Sum(merged =>
            Tables[merged.Members[0]].At([.. merged.Lattice.Margins.Select(own => own.Locate(point[own.Variable]))]));
    }

    /// <summary>
    /// Over each interval, the score's mean rise is shared among the joints by how much their own rises vary. Each may
    /// fall that far below its mean, and is levelled where it falls further.
    /// </summary>
    private void LevelJoints(JointSide own, JointSide[] sides)
    {
        var ownRises = own.LeastRises(_values[own.Joint]);
        var moments = Array.ConvertAll(sides, side => side.RiseMoments(_values[side.Joint]));
        var least = Array.ConvertAll(sides, side => side.LeastRises(_values[side.Joint]));
        var floors = Array.ConvertAll(least, rises => new double[rises.Length]);
        for (var knot = 0; knot < ownRises.Length; knot++)
        {
            var parts = new List<Part>();
            foreach (var (j, side) in sides.Index())
            {
                if (side.Holding(own.Margin.Knots, knot) is var (at, share))
                {
                    var (mean, deviation) = moments[j][at];
                    parts.Add(new Part(j, at, share * least[j][at].Rise, share * mean, share * deviation));
                }
            }

            var holds = ownRises[knot].Rise + parts.Sum(part => part.Least) >= -Inequality.Tolerance;
            var spare = ownRises[knot].Rise + parts.Sum(part => part.Mean);
            var deviations = parts.Sum(part => part.Deviation);
            foreach (var part in parts)
            {
                var share = deviations > 0 ? part.Deviation / deviations : 0;
                floors[part.Side][part.Interval] += holds ? part.Least : part.Mean - (share * Math.Max(spare, 0));
            }
        }

        foreach (var (side, floor) in sides.Zip(floors))
        {
            side.Level(_values[side.Joint], side.Accumulate(floor));
        }
    }

    /// <summary>How one joint rises over an interval of the slot's own table.</summary>
    private readonly record struct Part(int Side, int Interval, double Least, double Mean, double Deviation);
}
