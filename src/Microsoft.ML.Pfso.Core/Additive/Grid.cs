using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A tent function at each node of a lattice that has rows near it. A row touches at most 2, 4 or 8 of them however
/// fine the lattice is, so a grid can be sharp where a curve or a pair would be too dear.
/// </summary>
internal sealed class Grid : Component
{
    // For each node its column, or -1.
    private readonly int[] _columns;

    public Grid(Lattice lattice)
    {
        var count = 0;
        Lattice = lattice;
        _columns = Array.ConvertAll(lattice.Shares, share => share > 0 ? count++ : -1);
        ColumnCount = count;
    }

    public override Lattice Lattice { get; }

    public override int ColumnCount { get; }

    public override int UncentredCount => ColumnCount;

    public override (int First, int Count) ColumnsAt(int node, Span<float> columns)
    {
        columns[0] = 1;
        return _columns[node] < 0 ? (0, 0) : (_columns[node], 1);
    }

    /// <summary>Writes a row's columns and their indices, counted from a start, and returns how many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Write(ReadOnlySpan<Entry> corners, int start, Span<float> columns, Span<int> indices)
    {
        var count = 0;
        foreach (var (node, nearness) in corners)
        {
            if (_columns[node] >= 0)
            {
                columns[count] = nearness;
                indices[count++] = start + _columns[node];
            }
        }

        return count;
    }

    /// <summary>
    /// The share of a weight's prior variance that a row gets from nodes that no training row reached.
    /// </summary>
    public float UnseenShare(ReadOnlySpan<Entry> corners)
    {
        // A grid of every value that the rows had knows nothing of one between them.
        if (corners.Length > 1 && Lattice.Margins is [{ Knots.Spacing: Spacing.KnotsOnly }])
        {
            return 1;
        }

        var share = 0f;
        foreach (var (node, nearness) in corners)
        {
            share += _columns[node] < 0 ? nearness * nearness : 0;
        }

        return share;
    }
}
