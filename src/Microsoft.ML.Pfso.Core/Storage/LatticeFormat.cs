namespace Microsoft.ML.Pfso;

/// <summary>The bytes of the axes and lattices in an additive model: see docs/reference/format.md.</summary>
internal static class LatticeFormat
{
    // A stored number beyond these bounds is damage.
    private const int MostKnots = 1 << 12;
    private const float LargestShare = 1.001f;

    public static void Write(this PayloadWriter writer, Axis axis)
    {
        var knots = axis.Knots;
        writer.Write(axis.Slot);
        writer.WriteArray<float>(knots.Values);
        writer.Write((byte)knots.Low);
        writer.Write((byte)knots.HighRamps);
        writer.Write(knots.Middle);
        writer.Write((byte)knots.Spacing);
        writer.WriteArray<float>(axis.Shares);
        writer.Write((double)axis.MissingShare);
        writer.Write(axis.CurveCount);
        writer.WriteArray<float>(knots.Positions);
        writer.Write(axis.PowerCount > 0);
    }

    public static void Write(this PayloadWriter writer, Lattice lattice)
    {
        writer.Write(lattice.Margins.Length);
        foreach (var (variable, knots, hasMissing) in lattice.Margins)
        {
            writer.Write(variable.Slot);
            writer.Write(variable.Levels);
            if (!variable.IsCategory)
            {
                writer.WriteArray<float>(knots.Values);
                writer.Write((byte)knots.Spacing);
                writer.Write(hasMissing);
            }
        }

        writer.WriteArray<float>(lattice.Shares);
    }

    public static Axis ReadAxis(this PayloadReader reader, int leastSlot, int mostSlot)
    {
        var slot = reader.ReadInteger(leastSlot, mostSlot);
        var values = ReadKnots(reader);
        var low = reader.ReadByte();
        var high = values.Length - 1 - reader.ReadByte();
        var longerTail = Math.Max(low, values.Length - 1 - high);
        reader.Check(low <= high && longerTail <= Axis.MostRamps, "a feature's knots are not valid");

        var knots = new Knots(values, low, reader.ReadInteger(0, values.Length - 1), high, ReadSpacing(reader));
        var shares = reader.ReadShares(values.Length);
        var missingShare = (float)reader.ReadNumber(0, 1);
        var curveCount = reader.Version < 5
            ? (reader.ReadBoolean() ? Axis.MostCurveCount : 0)
            : reader.ReadInteger(0, Axis.MostCurveCount);

        var positions = reader.Version < 5 ? [] : reader.ReadNumbers<float>();
        var arePlaced = positions.Length == values.Length && Array.TrueForAll(positions, at => at is >= 0 and <= 1);
        reader.Check(arePlaced || positions.Length == 0, "a feature's positions are not valid");
        knots = knots with { Positions = arePlaced ? positions : null };
        var axis = new Axis(slot, knots, shares, missingShare, curveCount, reader.Version > 5 && reader.ReadBoolean());
        reader.Check(axis.ColumnCount > 0, "a feature has no columns");
        return axis;
    }

    public static Lattice ReadLattice(this PayloadReader reader, int width)
    {
        var margins = new Margin[reader.ReadInteger(1, Lattice.MostMargins)];
        for (int m = 0, next = 0; m < margins.Length; m++)
        {
            var slot = reader.ReadInteger(next, width - 1);
            var variable = new Variable(slot, reader.ReadInteger(0, width - slot));
            margins[m] = variable.IsCategory
                ? Margin.OfLevels(variable)
                : new Margin(variable, Knots.At(ReadKnots(reader), ReadSpacing(reader)), reader.ReadBoolean());
            next = slot + Math.Max(variable.Levels, 1);
        }

        return new Lattice(margins, reader.ReadShares(Lattice.NodesIn(margins)));
    }

    public static float[] ReadShares(this PayloadReader reader, long count)
    {
        var shares = reader.ReadNumbers<float>(count);
        reader.Check(Array.TrueForAll(shares, share => share is >= 0 and <= LargestShare), "a share is out of range");
        return shares;
    }

    private static float[] ReadKnots(PayloadReader reader)
    {
        var values = reader.ReadNumbers<float>();
        var areRising = values.Zip(values.Skip(1)).All(two => two.First < two.Second);
        reader.Check(areRising && values.Length is > 0 and <= MostKnots, "a feature's knots are not valid");
        return values;
    }

    private static Spacing ReadSpacing(PayloadReader reader)
    {
        var spacing = (Spacing)reader.ReadByte();
        reader.Check(Enum.IsDefined(spacing), "a feature's values are of an unknown kind");
        return spacing;
    }
}
