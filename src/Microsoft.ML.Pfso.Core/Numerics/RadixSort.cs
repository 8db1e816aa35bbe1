using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>Orders singles by their bits, a few times sooner than comparing them does.</summary>
internal static class RadixSort
{
    private const int DigitBits = 8;
    private const int Digits = 1 << DigitBits;

    // Fewer values are compared sooner.
    private const int LeastValues = 128;

    /// <summary>Sorts values, and some weights with them. Ties may come in any order.</summary>
    public static void Sort(Span<float> values, Span<float> weights)
    {
        if (values.Length < LeastValues)
        {
            values.Sort(weights);
            return;
        }

        var order = OrderOf(values);
        Reorder(values, order);
        Reorder(weights, order);
    }

    /// <summary>The places of some values in rising order, with any NaN last. Ties keep their order.</summary>
    [MethodImpl(Kernels.HotLoop)]
    public static int[] OrderOf(ReadOnlySpan<float> values)
    {
        var keys = new uint[values.Length];
        var (order, next) = (new int[values.Length], new int[values.Length]);
        var differing = 0u;
        for (var i = 0; i < keys.Length; i++)
        {
            var bits = BitConverter.SingleToInt32Bits(values[i]);
            keys[i] = float.IsNaN(values[i]) ? uint.MaxValue : (uint)(bits ^ ((bits >> 31) | int.MinValue));
            differing |= keys[i] ^ keys[0];
            order[i] = i;
        }

        for (var shift = 0; shift < 8 * sizeof(uint); shift += DigitBits)
        {
            if ((differing >> shift) % Digits != 0)
            {
                SortByDigit(keys, shift, order, next);
                (order, next) = (next, order);
            }
        }

        return order;
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void Reorder(Span<float> values, int[] order)
    {
        var before = values.ToArray();
        for (var i = 0; i < order.Length; i++)
        {
            values[i] = before[order[i]];
        }
    }

    [MethodImpl(Kernels.HotLoop)]
    private static void SortByDigit(uint[] keys, int shift, int[] order, int[] next)
    {
        Span<int> starts = stackalloc int[Digits + 1];
        foreach (var key in keys)
        {
            starts[(int)((key >> shift) % Digits) + 1]++;
        }

        for (var digit = 1; digit < Digits; digit++)
        {
            starts[digit] += starts[digit - 1];
        }

        foreach (var place in order)
        {
            next[starts[(int)((keys[place] >> shift) % Digits)]++] = place;
        }
    }
}
