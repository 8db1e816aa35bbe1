using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The components of an additive model, and the layout of their columns: each feature's in slot order, then each
/// pair's, then each grid's. The score is linear in those columns, so the filter and any loss apply to them unchanged.
/// </summary>
internal sealed class Design : IRowExpansion
{
    /// <summary>Each feature's tree is walked for every row that is scored, which sets this limit.</summary>
    public const int MostFeatures = 1 << 17;

    /// <summary>The most terms of two or three variables.</summary>
    public const int MostPairs = 100;

    public const int MostCurveColumns = 750;

    private readonly int[] _starts;

    // For each slot its axis, or -1. The axes that a zero does not leave at zero.
    private readonly int[] _axisOfSlot;
    private readonly int[] _alwaysOn;

    // Empty unless rows have a dense head and then more.
    private readonly int[] _denseIndices;

    /// <param name="width">The length of the feature vector.</param>
    /// <param name="axes">One for each feature that varies, in slot order.</param>
    /// <param name="pairs">The pairs.</param>
    /// <param name="grids">The grids.</param>
    /// <param name="isDense">Whether rows have every column of the axes, as a full covariance wants.</param>
    public Design(int width, Axis[] axes, Pair[] pairs, Grid[] grids, bool isDense)
    {
        Width = width;
        Axes = axes;
        Pairs = pairs;
        Grids = grids;
        IsDense = isDense;
        Components = [.. axes, .. pairs, .. grids];
        _axisOfSlot = new int[width];
        Array.Fill(_axisOfSlot, -1);
        for (var a = 0; a < axes.Length; a++)
        {
            _axisOfSlot[axes[a].Slot] = a;
        }

        _starts = new int[Components.Length + 1];
        for (var c = 0; c < Components.Length; c++)
        {
            _starts[c + 1] = _starts[c] + Components[c].ColumnCount;
        }

        _alwaysOn = [.. Enumerable.Range(0, axes.Length).Where(a => isDense || !axes[a].KeepsZero)];
        _denseIndices = [.. Enumerable.Range(0, grids.Length > 0 ? DenseCount : 0)];
    }

    public int Width { get; }

    public Axis[] Axes { get; }

    public Pair[] Pairs { get; }

    public Grid[] Grids { get; }

    /// <summary>The axes, the pairs and the grids, in that order.</summary>
    public Component[] Components { get; }

    public bool IsDense { get; }

    /// <summary>The lattice of each <see cref="Term"/> that has more than one component to show.</summary>
    public Lattice[] TermLattices { get; init; } = [];

    /// <summary>Whether some features are straight because curves for them all would be too dear.</summary>
    public bool LacksCurves { get; init; }

    /// <summary>Whether it was saved before format 5. It then keeps its knots and its error bars.</summary>
    public bool IsBeforeFormat5 => Axes is [{ Knots.Positions: null }, ..];

    public int FirstGrid => Axes.Length + Pairs.Length;

    /// <summary>At least 1, since a row must have a width. A design with no terms has one column of zeros.</summary>
    public int ColumnCount => Math.Max(_starts[^1], 1);

    public int DenseCount => IsDense ? Math.Max(_starts[FirstGrid], 1) : 0;

    /// <summary>The mean over the rows of the sum of the lines' squares.</summary>
    public double LineMeanSquare => Axes.Sum(axis => axis.LineMeanSquare());

    /// <summary>The different sets of two or three variables that its components join.</summary>
    public HashSet<VariableSet> Joints() =>
        [.. Components.Skip(Axes.Length).Select(VariableSet.Of).Where(variables => variables.Count > 1)];

    /// <summary>This design with some of its parts replaced.</summary>
    public Design With(
        Axis[]? axes = null,
        IEnumerable<Pair>? pairs = null,
        IEnumerable<Grid>? grids = null,
        Lattice[]? termLattices = null) =>
        new(Width, axes ?? Axes, [.. pairs ?? Pairs], [.. grids ?? Grids], IsDense)
        {
            TermLattices = termLattices ?? TermLattices,
            LacksCurves = LacksCurves,
        };

    public (int Start, int Count) ColumnsOf(int component) =>
        (_starts[component], _starts[component + 1] - _starts[component]);

    public Lattice LatticeOf(int component) => Components[component].Lattice;

    /// <summary>A component's effect at each of its nodes, given the weights of all the columns.</summary>
    public double[] ValuesOf(int component, double[] weights) =>
        Components[component].ValuesUnder(weights.AsSpan(_starts[component]));

    /// <summary>Adds a multiple of a component's columns at a node to some sums, and returns how many it has.</summary>
    public int AddColumns(int component, int node, double factor, Dictionary<int, double> sums)
    {
        Span<float> columns = stackalloc float[Component.MostColumnsAtNode];
        var (first, count) = Components[component].ColumnsAt(node, columns);
        first += _starts[component];
        for (var j = 0; j < count; j++)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(sums, first + j, out _) += factor * columns[j];
        }

        return count;
    }

    /// <summary>The number of a slot's axis, or -1 for a feature that never varied.</summary>
    public int IndexOf(int slot) => _axisOfSlot[slot];

    /// <summary>A slot's axis, or null for a feature that never varied.</summary>
    public Axis? AxisOf(int slot) => IndexOf(slot) < 0 ? null : Axes[IndexOf(slot)];

    /// <summary>Each score's weights, from those that go column by column with one for each score.</summary>
    public double[][] ByScore(double[] weights)
    {
        var scores = weights.Length / (ColumnCount + 1);
        return [.. Enumerable.Range(0, scores).Select(k => weights.Where((_, j) => j % scores == k).ToArray())];
    }

    /// <summary>Centres the curves and pairs.</summary>
    public Scaling ToScaling()
    {
        var centres = new float[ColumnCount];
        foreach (var (c, component) in Components.Index())
        {
            var means = component.UncentredCount < component.ColumnCount ? component.Means() : [];
            for (var j = component.UncentredCount; j < means.Length; j++)
            {
                centres[_starts[c] + j] = (float)means[j];
            }
        }

        return Scaling.Centring(centres);
    }

    /// <summary>For each column, its index in a design with the same features, or -1.</summary>
    public int[] ColumnsIn(Design other)
    {
        var indices = new int[ColumnCount];
        Array.Fill(indices, -1);
        for (var c = 0; c < Components.Length; c++)
        {
            var match = c < Axes.Length ? c : Array.IndexOf(other.Components, Components[c], Axes.Length);
            var shared = match < 0 ? 0 : Math.Min(other.ColumnsOf(match).Count, ColumnsOf(c).Count);
            for (var j = 0; j < shared; j++)
            {
                indices[_starts[c] + j] = other._starts[match] + j;
            }
        }

        return indices;
    }

    public void WriteHead(RowCache rows, ReadOnlySpan<int> positions, Tile tile)
    {
        if (!IsDense)
        {
            return;
        }

        var (features, places) = (new Tile(Axes.Length, isPooled: true), new Places());
        features.Gather(rows, positions, _axisOfSlot);
        tile.Column(0).Clear();
        for (var a = 0; a < Axes.Length; a++)
        {
            Axes[a].Write(features.Column(a), places, tile, _starts[a]);
        }

        foreach (var (p, pair) in Pairs.Index())
        {
            var (first, second) = (IndexOf(pair.First.Slot), IndexOf(pair.Second.Slot));
            pair.Write(features.Column(first), features.Column(second), places, tile, _starts[Axes.Length + p]);
        }

        features.Release();
    }

    public int WriteRest(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices) =>
        IsDense ? WriteGrids(values, slots, columns, indices) : Expand(values, slots, columns, indices);

    /// <summary>Writes all of one row's columns and their indices, and returns how many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Expand(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices)
    {
        columns[0] = 0;
        var count = 0;
        var nextOn = 0;

        // Walks the row's values and the axes that are always on together, so that columns come in order.
        for (var k = 0; k <= values.Length; k++)
        {
            var isEnd = k == values.Length;
            var index = isEnd ? Axes.Length : _axisOfSlot[slots.IsEmpty ? k : slots[k]];
            for (; nextOn < _alwaysOn.Length && _alwaysOn[nextOn] < index; nextOn++)
            {
                count = WriteAxis(_alwaysOn[nextOn], 0, columns, indices, count);
            }

            var isOn = nextOn < _alwaysOn.Length && _alwaysOn[nextOn] == index;
            nextOn += isOn ? 1 : 0;
            if (!isEnd && index >= 0 && (isOn || values[k] != 0))
            {
                count = WriteAxis(index, values[k], columns, indices, count);
            }
        }

        for (var p = 0; p < Pairs.Length; p++)
        {
            Pairs[p].Write(values, slots, columns[count..]);
            count = Number(Axes.Length + p, indices, count);
        }

        _denseIndices.CopyTo(indices);
        return Math.Max(count + WriteGrids(values, slots, columns[count..], indices[count..]), DenseCount);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int WriteGrids(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<float> columns, Span<int> indices)
    {
        var count = 0;
        Span<Entry> room = stackalloc Entry[Lattice.MostCorners];
        for (var g = 0; g < Grids.Length; g++)
        {
            var corners = Grids[g].Lattice.CornersOf(values, slots, room);
            count += Grids[g].Write(corners, _starts[FirstGrid + g], columns[count..], indices[count..]);
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int WriteAxis(int index, float value, Span<float> columns, Span<int> indices, int count)
    {
        var axis = Axes[index];
        axis.Write(axis.Knots.Locate(value), Knots.IsMissing(value), columns[count..]);
        return Number(index, indices, count);
    }

    /// <summary>Writes the indices of a component's columns, and returns the count after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Number(int component, Span<int> indices, int count)
    {
        var start = _starts[component];
        var length = _starts[component + 1] - start;
        for (var j = 0; !IsDense && j < length; j++)
        {
            indices[count + j] = start + j;
        }

        return count + length;
    }
}
