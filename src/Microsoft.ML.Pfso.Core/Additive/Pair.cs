using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A smooth surface over two features. Its columns are the products of their polynomials, up to a total degree.
/// </summary>
internal sealed class Pair : Component
{
    public const int MostOrder = 16;

    private readonly Basis _firstBasis;
    private readonly Basis _secondBasis;

    // How many of the second's basis functions multiply each of the first's. Before format 5 they all did.
    private readonly int[] _partners;

    /// <param name="first">The feature with the lower slot, on the knots that the pair uses.</param>
    /// <param name="second">The other.</param>
    /// <param name="order">The most basis functions of each.</param>
    /// <param name="shares">The share of the rows at each two knots, with the second's varying fastest.</param>
    public Pair(Axis first, Axis second, int order, float[] shares)
    {
        First = first;
        Second = second;
        Order = order;
        Lattice = new Lattice(MarginsOf(first, second), shares);
        _firstBasis = Basis.Polynomials(first, order);
        _secondBasis = Basis.Polynomials(second, order);
        var isSquare = first.Knots.Positions is null;
        int PartnersOf(int k) => Math.Min(_secondBasis.Count, isSquare ? order : order - k);
        _partners = [.. Enumerable.Range(0, _firstBasis.Count).Select(PartnersOf)];
        ColumnCount = _partners.Sum();
    }

    public Axis First { get; }

    public Axis Second { get; }

    public int Order { get; }

    public override Lattice Lattice { get; }

    public override int ColumnCount { get; }

    public override int UncentredCount => 0;

    /// <summary>The pair with its shares measured on the first rows.</summary>
    public static Pair Measure(Axis first, Axis second, int order, RowCache rows, int rowCount) =>
        new(first, second, order, Lattice.Measure(MarginsOf(first, second), rows, rowCount).Shares);

    public override (int First, int Count) ColumnsAt(int node, Span<float> columns)
    {
        var (down, across) = Math.DivRem(node, Second.Knots.Count);
        Write(new Place(down, 0), new Place(across, 0), columns);
        return (0, ColumnCount);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns) => Write(
        First.Knots.Locate(Variable.ValueAt(First.Slot, values, slots)),
        Second.Knots.Locate(Variable.ValueAt(Second.Slot, values, slots)),
        columns);

    /// <summary>The same for a block's rows, from one of a tile's columns on.</summary>
    public void Write(ReadOnlySpan<float> first, ReadOnlySpan<float> second, Places places, Tile tile, int start)
    {
        var factors = new Tile(_firstBasis.Count + _secondBasis.Count, isPooled: true);
        factors.Resize(first.Length);
        places.Locate(First.Knots, first);
        _firstBasis.Write(places, factors, first: 0);
        places.Locate(Second.Knots, second);
        _secondBasis.Write(places, factors, _firstBasis.Count);
        for (var k = 0; k < _partners.Length; k++)
        {
            for (var other = _firstBasis.Count; other < _firstBasis.Count + _partners[k]; other++)
            {
                TensorPrimitives.Multiply(factors.Column(k), factors.Column(other), tile.Column(start++));
            }
        }

        factors.Release();
    }

    private static Margin[] MarginsOf(Axis first, Axis second) =>
        [new(first.Variable, first.Knots), new(second.Variable, second.Knots)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Write(Place first, Place second, Span<float> columns)
    {
        Span<float> down = stackalloc float[MostOrder];
        Span<float> across = stackalloc float[MostOrder];
        _firstBasis.Write(first, down);
        _secondBasis.Write(second, across);
        var at = 0;
        for (var k = 0; k < _partners.Length; k++)
        {
            foreach (var other in across[.._partners[k]])
            {
                columns[at++] = down[k] * other;
            }
        }
    }
}
