namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a posterior's monotone slots, as docs/reference/format.md describes them.</summary>
internal static class ConstraintFormat
{
    public static void WriteConstraints(this PayloadWriter writer, PosteriorState state)
    {
        writer.WriteArray<int>([.. state.MonotoneSlots.Signs.Keys]);
        writer.WriteArray<int>([.. state.MonotoneSlots.Signs.Values]);
        writer.WriteArray<double>(state.ConstrainedMean);
    }

    public static PosteriorState ReadConstraints(this PayloadReader reader, PosteriorState state)
    {
        var slots = reader.ReadArray<int>();
        var signs = reader.ReadNumbers<int>(slots.Length);
        var areValid = slots.Zip(slots.Prepend(-1)).All(two => two.First > two.Second)
            && Array.TrueForAll(signs, sign => sign is 1 or -1);
        reader.Check(areValid, "its constraints are not valid");
        var mean = reader.ReadNumbers<double>(slots.Length == 0 ? 0 : state.Gaussian.Size);
        var monotone = new MonotoneSlots(new SortedDictionary<int, int>(slots.Zip(signs).ToDictionary()));
        return monotone.IsEmpty ? state : state with { MonotoneSlots = monotone, ConstrainedMean = mean };
    }
}
