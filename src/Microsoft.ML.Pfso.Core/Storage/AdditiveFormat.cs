namespace Microsoft.ML.Pfso;

/// <summary>The bytes of an additive model's terms, as docs/format.md describes them.</summary>
internal static class AdditiveFormat
{
    // A stored number beyond these bounds is damage.
    private const int MostKnots = 256;
    private const int MostPairSteps = 4 * MostKnots;
    private const long MostSteps = 8L * StepPlan.MostSteps;
    private const float LargestShare = 1.001f;

    public static void Write(this PayloadWriter writer, AdditiveModel model)
    {
        var design = model.Design;
        writer.Write(design.Width);
        writer.Write(design.IsDense);
        writer.Write(design.Axes.Length);
        foreach (var axis in design.Axes)
        {
            Write(writer, axis);
        }

        writer.Write(design.Pairs.Length);
        foreach (var pair in design.Pairs)
        {
            writer.WriteArray<int>([design.TermOf(pair.First.Slot), design.TermOf(pair.Second.Slot), pair.Order]);
            writer.WriteArray<float>(pair.Shares);
        }

        writer.Write(model.Steps.Error);
        foreach (var parts in model.Steps.Parts)
        {
            writer.WriteArray<int>(parts);
        }
    }

    public static AdditiveModel ReadAdditive(this PayloadReader reader)
    {
        var width = reader.ReadInteger(1, Design.MostFeatures);
        var isDense = reader.ReadBoolean();
        var axes = new Axis[reader.ReadInteger(0, width)];
        for (var a = 0; a < axes.Length; a++)
        {
            axes[a] = ReadAxis(reader, a == 0 ? 0 : axes[a - 1].Slot + 1, width - 1);
        }

        var pairs = new Pair[reader.ReadInteger(0, Design.MostPairs)];
        for (var p = 0; p < pairs.Length; p++)
        {
            pairs[p] = ReadPair(reader, axes);
        }

        var error = reader.ReadNumber(0);
        int[][] parts =
        [
            .. axes.Select(axis => ReadParts(reader, axis.Knots.Count - 1, MostSteps)),
            .. pairs.Select(pair =>
                ReadParts(reader, pair.First.Knots.Count + pair.Second.Knots.Count - 2, MostPairSteps)),
        ];

        reader.Check(parts.Sum(own => own.Sum(part => (long)part)) <= MostSteps, "it has too many steps");
        return new AdditiveModel(new Design(width, axes, pairs, isDense), new StepPlan(parts, error));
    }

    private static void Write(PayloadWriter writer, Axis axis)
    {
        var knots = axis.Knots;
        writer.Write(axis.Slot);
        writer.WriteArray<float>(knots.Values);
        writer.Write(knots.HasLowTail);
        writer.Write(knots.HasHighTail);
        writer.Write(knots.Middle);
        writer.Write((byte)knots.Spacing);
        writer.WriteArray<float>(axis.Shares);
        writer.Write((double)axis.MissingShare);
        writer.Write(axis.CurveCount > 0);
    }

    private static Axis ReadAxis(PayloadReader reader, int leastSlot, int mostSlot)
    {
        var slot = reader.ReadInteger(leastSlot, mostSlot);
        var values = reader.ReadNumbers<float>();
        var low = reader.ReadBoolean() ? 1 : 0;
        var high = values.Length - (reader.ReadBoolean() ? 2 : 1);
        var areRising = values.Zip(values.Skip(1)).All(two => two.First < two.Second);
        reader.Check(areRising && low <= high && values.Length <= MostKnots, "a feature's knots are not valid");

        var knots = new Knots(values, low, reader.ReadInteger(0, values.Length - 1), high, (Spacing)reader.ReadByte());
        reader.Check(Enum.IsDefined(knots.Spacing), "a feature's values are of an unknown kind");
        var shares = ReadShares(reader, values.Length);
        var axis = new Axis(slot, knots, shares, (float)reader.ReadNumber(0, 1), hasCurve: reader.ReadBoolean());
        reader.Check(axis.ColumnCount > 0, "a feature has no columns");
        return axis;
    }

    private static Pair ReadPair(PayloadReader reader, Axis[] axes)
    {
        var numbers = reader.ReadNumbers<int>(3);
        var (first, second, order) = (numbers[0], numbers[1], numbers[2]);
        var isValid = first >= 0 && first < second && second < axes.Length && order is > 0 and <= Pair.MostOrder;
        reader.Check(isValid, "a pair is not valid");
        var shares = ReadShares(reader, axes[first].Knots.Count * axes[second].Knots.Count);
        var pair = new Pair(axes[first], axes[second], order, shares);
        reader.Check(pair.ColumnCount > 0, "a pair has no columns");
        return pair;
    }

    private static float[] ReadShares(PayloadReader reader, int count)
    {
        var shares = reader.ReadNumbers<float>(count);
        reader.Check(Array.TrueForAll(shares, share => share is >= 0 and <= LargestShare), "a share is out of range");
        return shares;
    }

    private static int[] ReadParts(PayloadReader reader, int intervals, long mostSteps)
    {
        var parts = reader.ReadArray<int>();
        var areValid = Array.TrueForAll(parts, part => part > 0) && parts.Sum(part => (long)part) <= mostSteps;
        reader.Check(areValid && (parts.Length == 0 || parts.Length == intervals), "a term's steps are not valid");
        return parts;
    }
}
