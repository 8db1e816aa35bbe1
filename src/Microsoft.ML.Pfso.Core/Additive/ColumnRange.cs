using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>What all the rows show of one feature, where a sample could miss it.</summary>
internal struct ColumnRange()
{
    // How many rows list it. A sparse row that does not has a 0.
    private long _listed;

    public float Least { get; private set; } = float.PositiveInfinity;

    public float Most { get; private set; } = float.NegativeInfinity;

    public bool HasMissing { get; private set; }

    /// <summary>Whether some value lies strictly between the least and the most.</summary>
    public bool HasMiddle { get; private set; }

    public bool HasFractions { get; private set; }

    /// <summary>Reads every row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ColumnRange[] Of(RowStore store, Workers workers)
    {
        var ranges = new ColumnRange[store.Width];
        Array.Fill(ranges, new ColumnRange());
        store.ForEach(workers, AddRow);
        foreach (ref var range in ranges.AsSpan())
        {
            if (range._listed < store.Count)
            {
                range.Add(0);
            }
        }

        return ranges;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        void AddRow(in Row row)
        {
            var values = row.Values;
            var slots = row.Indices;
            for (var k = 0; k < values.Length; k++)
            {
                ranges[slots.IsEmpty ? k : slots[k]].Add(values[k]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(float value)
    {
        _listed++;
        if (Knots.IsMissing(value))
        {
            HasMissing = true;
            return;
        }

        HasMiddle |= Least < Most & value != Least & value != Most;
        HasFractions |= value != MathF.Floor(value);
        Least = float.MinNative(Least, value);
        Most = float.MaxNative(Most, value);
    }
}
