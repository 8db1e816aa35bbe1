using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A row in a few numbers: hashes of its even and of its odd slots, its label and its weight. A dense row and its
/// sparse form have the same print. A group and an exposure count as one more even slot.
/// </summary>
internal readonly record struct RowPrint(ulong Even, ulong Odd, float Label, float Weight)
{
    // The golden ratio's bits, and the multipliers of MurmurHash3's finaliser.
    private const uint First = 0x9E3779B9;
    private const uint Second = 0x85EBCA6B;
    private const uint Third = 0xC2B2AE35;

    public ulong Features => Mix(Even) + Odd;

    public ulong LabelAndWeight => Mix(Join(Bits(Label), Bits(Weight)));

    /// <summary>What only identical rows share.</summary>
    public ulong Whole => Mix(Features) + LabelAndWeight;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RowPrint Of(in Row row)
    {
        var values = row.Values;
        var slots = row.Indices;
        // Two sums of 32 bits for each half. Lanes hold even and odd slots in turn.
        var (evenLow, evenHigh, oddLow, oddHigh) = (0u, 0u, 0u, 0u);
        var k = 0;
        if (slots.IsEmpty && values.Length >= Vector<float>.Count)
        {
            var (low, high) = (Vector<uint>.Zero, Vector<uint>.Zero);
            for (; k <= values.Length - Vector<float>.Count; k += Vector<float>.Count)
            {
                var own = new Vector<float>(values[k..]);
                var isSet = ~Vector.AsVectorUInt32(Vector.Equals(own, Vector<float>.Zero));
                var bits = Vector.AsVectorUInt32(own) | ~Vector.AsVectorUInt32(Vector.Equals(own, own));
                var places = Vector<uint>.Indices + Vector.Create((uint)k);
                var first = Stir(Stir(bits ^ (places * First), Second), Third);
                low += first & isSet;
                high += Stir(Stir(first + places, First), Third) & isSet;
            }

            var isEven = Vector.Equals(Vector<uint>.Indices & Vector<uint>.One, Vector<uint>.Zero);
            (evenLow, evenHigh) = (Vector.Sum(low & isEven), Vector.Sum(high & isEven));
            (oddLow, oddHigh) = (Vector.Sum(low & ~isEven), Vector.Sum(high & ~isEven));
        }

        for (; k < values.Length; k++)
        {
            var slot = (uint)(slots.IsEmpty ? k : slots[k]);
            var first = Stir(Stir(Bits(values[k]) ^ (slot * First), Second), Third);
            var second = Stir(Stir(first + slot, First), Third);
            var (isSet, isOdd) = (0 - Convert.ToUInt32(values[k] != 0), 0 - (slot & 1));
            (evenLow, evenHigh) = (evenLow + (first & isSet & ~isOdd), evenHigh + (second & isSet & ~isOdd));
            (oddLow, oddHigh) = (oddLow + (first & isSet & isOdd), oddHigh + (second & isSet & isOdd));
        }

        var context = row.HasContext ? Mix(Join((uint)row.Context.Group, Bits(row.Context.Exposure))) : 0;
        return new RowPrint(Join(evenHigh, evenLow) + context, Join(oddHigh, oddLow), row.Label, row.Weight);
    }

    public static ulong HashOf(int slot, float value) => Mix(Join((uint)slot, Bits(value)));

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Join(uint high, uint low) => ((ulong)high << 32) | low;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Stir(uint bits, uint multiplier) => (bits ^ (bits >> 16)) * multiplier;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Stir(Vector<uint> bits, uint multiplier) => (bits ^ (bits >> 16)) * multiplier;
}
