namespace Microsoft.ML.Pfso;

/// <summary>The bytes of an additive model's components, as docs/reference/format.md describes them.</summary>
internal static class AdditiveFormat
{
    // A stored number beyond these bounds is damage.
    private const int MostGrids = 1 << 12;
    private const long MostSteps = 8L * StepPlan.MostSteps;

    public static void Write(this PayloadWriter writer, AdditiveModel model)
    {
        var design = model.Design;
        writer.Write(design.Width);
        writer.Write(design.IsDense);
        writer.Write(design.Axes.Length);
        Array.ForEach(design.Axes, writer.Write);
        writer.Write(design.Pairs.Length);
        foreach (var pair in design.Pairs)
        {
            writer.Write(pair.First);
            writer.Write(pair.Second);
            writer.Write(pair.Order);
            writer.WriteArray<float>(pair.Lattice.Shares);
        }

        writer.Write(design.Grids.Length);
        Array.ForEach(design.Grids, grid => writer.Write(grid.Lattice));
        writer.Write(design.TermLattices.Length);
        Array.ForEach(design.TermLattices, writer.Write);
        writer.Write(design.LacksCurves);
        foreach (var plan in model.Plans)
        {
            writer.Write(plan.Error);
            Array.ForEach(plan.Parts, parts => writer.WriteArray<int>(parts));
        }
    }

    public static AdditiveModel ReadAdditive(this PayloadReader reader, MonotoneSlots monotone, int scores)
    {
        var width = reader.ReadInteger(1, Design.MostFeatures);
        var isDense = reader.ReadBoolean();
        var axes = new Axis[reader.ReadInteger(0, width)];
        for (var a = 0; a < axes.Length; a++)
        {
            axes[a] = reader.ReadAxis(a == 0 ? 0 : axes[a - 1].Slot + 1, width - 1);
        }

        var isEarlier = reader.Version < 5;
        Pair NextPair() => isEarlier ? ReadEarlierPair(reader, axes) : ReadPair(reader, width);
        var pairs = Repeat(reader, Design.MostPairs, NextPair);
        var grids = isEarlier ? [] : Repeat(reader, MostGrids, () => new Grid(reader.ReadLattice(width)));
        var design = new Design(width, axes, pairs, grids, isDense)
        {
            TermLattices = isEarlier ? [] : Repeat(reader, width + MostGrids, () => reader.ReadLattice(width)),
            LacksCurves = isEarlier ? LackedCurves(axes) : reader.ReadBoolean(),
        };

        reader.Check(Array.TrueForAll(grids, grid => grid.ColumnCount > 0), "a grid has no columns");
        reader.Check(Terms.AreWellFormed(design), "its terms do not match its components");
        var layout = new MonotoneLayout(design, monotone);
        var lattices = layout.TableLattices();
        var plans = Enumerable.Range(0, scores).Select(_ => ReadPlan(reader, lattices));
        return new AdditiveModel(design, layout, [.. plans]);
    }

    private static StepPlan ReadPlan(PayloadReader reader, Lattice[] lattices)
    {
        var error = reader.ReadNumber(0);
        var parts = Array.ConvertAll(lattices, lattice => ReadParts(reader, lattice));
        reader.Check(lattices.Zip(parts, CellsIn).Sum() <= MostSteps, "it has too many steps");
        return new StepPlan(parts, error);
    }

    private static T[] Repeat<T>(PayloadReader reader, int most, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadInteger(0, most)).Select(_ => read())];

    /// <summary>Before format 5 a curve had a column for each interval.</summary>
    private static bool LackedCurves(Axis[] axes) =>
        Array.Exists(axes, axis => axis is { CanCurve: true, CurveCount: 0 })
        && axes.Sum(axis => axis.CanCurve ? axis.Knots.Intervals : 0) > Design.MostCurveColumns;

    private static Pair ReadPair(PayloadReader reader, int width)
    {
        var first = reader.ReadAxis(0, width - 1);
        var second = reader.ReadAxis(first.Slot + 1, width - 1);
        return ReadPair(reader, first, second, reader.ReadInteger(1, Pair.MostOrder));
    }

    /// <summary>Before format 5 a pair lay on its features' own knots.</summary>
    private static Pair ReadEarlierPair(PayloadReader reader, Axis[] axes)
    {
        var numbers = reader.ReadNumbers<int>(3);
        var (first, second, order) = (numbers[0], numbers[1], numbers[2]);
        var isValid = first >= 0 && first < second && second < axes.Length && order is > 0 and <= Pair.MostOrder;
        reader.Check(isValid, "a pair is not valid");
        return ReadPair(reader, axes[first], axes[second], order);
    }

    private static Pair ReadPair(PayloadReader reader, Axis first, Axis second, int order)
    {
        var pair = new Pair(first, second, order, reader.ReadShares((long)first.Knots.Count * second.Knots.Count));
        reader.Check(pair.ColumnCount > 0, "a pair has no columns");
        return pair;
    }

    private static int[] ReadParts(PayloadReader reader, Lattice lattice)
    {
        var parts = reader.ReadArray<int>();
        var areValid = Array.TrueForAll(parts, part => part > 0)
            && (parts.Length == 0 || parts.Length == StepPlan.IntervalsIn(lattice));
        reader.Check(areValid, "a term's steps are not valid");
        return parts;
    }

    /// <summary>About the leaves of a component's tree.</summary>
    private static double CellsIn(Lattice lattice, int[] parts)
    {
        var (cells, start) = (1.0, 0);
        foreach (var margin in lattice.Margins)
        {
            cells *= 1 + parts.Skip(start).Take(margin.Knots.Count - 1).Sum(part => (long)part);
            start += margin.Knots.Count - 1;
        }

        return cells;
    }
}
