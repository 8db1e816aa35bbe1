using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A row in a few numbers: hashes of its even and of its odd slots, its label and its weight. A dense row and its
/// sparse form have the same print. A group and an exposure count as one more even slot.
/// </summary>
internal readonly record struct RowPrint(ulong Even, ulong Odd, float Label, float Weight)
{
    public ulong Features => Mix(Even) + Odd;

    public ulong LabelAndWeight => Mix(((ulong)Bits(Label) << 32) | Bits(Weight));

    /// <summary>What only identical rows share.</summary>
    public ulong Whole => Mix(Features) + LabelAndWeight;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RowPrint Of(in Row row)
    {
        var values = row.Values;
        var slots = row.Indices;
        var (even, odd) = (Mix(((ulong)row.Context.Group << 32) | Bits(row.Context.Exposure)), 0UL);
        for (var k = 0; k < values.Length; k++)
        {
            var slot = slots.IsEmpty ? k : slots[k];
            var hash = values[k] == 0 ? 0 : Mix(((ulong)slot << 32) | Bits(values[k]));
            even += slot % 2 == 0 ? hash : 0;
            odd += slot % 2 == 0 ? 0 : hash;
        }

        return new RowPrint(even, odd, row.Label, row.Weight);
    }

    /// <summary>The finaliser of SplitMix64.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Bits(float value) =>
        float.IsNaN(value) ? uint.MaxValue : BitConverter.SingleToUInt32Bits(value);
}
