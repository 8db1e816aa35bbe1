using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One unscaled row, as it is laid out in memory and on disk: label, weight, the row's number packed with its count of
/// values, the values, and their indices unless the row is dense.
/// </summary>
internal readonly ref struct Row
{
    public const int MostFeatures = 1 << 26;
    public const int HeaderLength = 4;

    /// <summary>Weights multiply single-precision sums, which larger ones could overflow.</summary>
    public const float LargestWeight = 1e10f;
    private const int CountBits = 27;

    /// <summary>Reads the row that starts <paramref name="memory"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Row(ReadOnlySpan<float> memory, int width)
    {
        Count = (int)(Packed(memory) & ((1 << CountBits) - 1));
        Memory = memory[..LengthOf(Count, width)];
    }

    public ReadOnlySpan<float> Memory { get; }

    public int Count { get; }

    public float Label => Memory[0];

    public float Weight => Memory[1];

    /// <summary>The row's position in the input, from 0, for error messages.</summary>
    public long Number => (long)(Packed(Memory) >> CountBits);

    public ReadOnlySpan<float> Values => Memory.Slice(HeaderLength, Count);

    /// <summary>Rising, and empty when the row is dense.</summary>
    public ReadOnlySpan<int> Indices => MemoryMarshal.Cast<float, int>(Memory[(HeaderLength + Count)..]);

    public static int LengthOf(int count, int width) => HeaderLength + (count == width ? count : 2 * count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(
        Span<float> memory,
        long number,
        float label,
        float weight,
        ReadOnlySpan<float> values,
        ReadOnlySpan<int> indices)
    {
        memory[0] = label;
        memory[1] = weight;
        var packed = ((ulong)number << CountBits) | (uint)values.Length;
        MemoryMarshal.Write(MemoryMarshal.AsBytes(memory.Slice(2, 2)), packed);
        values.CopyTo(memory[HeaderLength..]);
        if (memory.Length > HeaderLength + values.Length)
        {
            indices.CopyTo(MemoryMarshal.Cast<float, int>(memory[(HeaderLength + values.Length)..]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Packed(ReadOnlySpan<float> memory) =>
        MemoryMarshal.Read<ulong>(MemoryMarshal.AsBytes(memory.Slice(2, 2)));
}
