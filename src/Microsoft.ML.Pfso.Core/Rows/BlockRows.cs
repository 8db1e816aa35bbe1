using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>The stored rows that one block is filled from.</summary>
/// <param name="features">The rows as they were given.</param>
/// <param name="positions">The places of the block's among them.</param>
/// <param name="expanded">Their columns beyond any head, in the block's order, if they have been expanded.</param>
internal readonly ref struct BlockRows(RowCache features, ReadOnlySpan<int> positions, RowCache? expanded = null)
{
    public RowCache Features { get; } = features;

    public ReadOnlySpan<int> Positions { get; } = positions;

    public Row this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => expanded is null ? Features[Positions[index]] : expanded[index];
    }
}
