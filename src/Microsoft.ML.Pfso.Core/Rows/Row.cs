using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One unscaled row, as it is laid out in memory and on disk: label, weight, the row's number packed with its count of
/// values, the values, their indices unless the row is dense, and any <see cref="RowContext"/>.
/// </summary>
internal readonly ref struct Row
{
    public const int MostFeatures = 1 << 26;
    public const int HeaderLength = 4;

    /// <summary>Weights multiply single-precision sums, which larger ones could overflow.</summary>
    public const float LargestWeight = 1e10f;
    private const int CountBits = 27;
    private const ulong ContextFlag = 1 << CountBits;
    private const int NumberShift = CountBits + 1;
    private const int ContextLength = 2;

    /// <summary>Reads the row that starts <paramref name="memory"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Row(ReadOnlySpan<float> memory, int width)
    {
        Count = (int)(Packed(memory) & ((1 << CountBits) - 1));
        Memory = memory[..LengthOf(Count, width, (Packed(memory) & ContextFlag) != 0)];
    }

    public ReadOnlySpan<float> Memory { get; }

    public int Count { get; }

    public float Label => Memory[0];

    public float Weight => Memory[1];

    /// <summary>The row's position in the input, from 0, for error messages.</summary>
    public long Number => (long)(Packed(Memory) >> NumberShift);

    public bool HasContext => (Packed(Memory) & ContextFlag) != 0;

    public RowContext Context =>
        HasContext ? MemoryMarshal.Cast<float, RowContext>(Memory[^ContextLength..])[0] : default;

    public float Exposure => Context.Exposure is > 0 and var exposure ? exposure : 1;

    /// <summary>The label for one unit of exposure, with a weight that counts those units.</summary>
    public LabelPoint Rate =>
        HasContext ? new(Label / Exposure, (double)Weight * Exposure, Number) : new(Label, Weight, Number);

    public ReadOnlySpan<float> Values => Memory.Slice(HeaderLength, Count);

    /// <summary>Rising, and empty when the row is dense.</summary>
    public ReadOnlySpan<int> Indices =>
        MemoryMarshal.Cast<float, int>(Memory[(HeaderLength + Count)..^(HasContext ? ContextLength : 0)]);

    public static int LengthOf(int count, int width, bool hasContext) =>
        HeaderLength + (count == width ? count : 2 * count) + (hasContext ? ContextLength : 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(
        Span<float> memory,
        long number,
        float label,
        float weight,
        ReadOnlySpan<float> values,
        ReadOnlySpan<int> indices,
        RowContext context)
    {
        memory[0] = label;
        memory[1] = weight;
        var packed = ((ulong)number << NumberShift) | (uint)values.Length;
        if (!context.IsEmpty)
        {
            packed |= ContextFlag;
            MemoryMarshal.Cast<float, RowContext>(memory[^ContextLength..])[0] = context;
            memory = memory[..^ContextLength];
        }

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
