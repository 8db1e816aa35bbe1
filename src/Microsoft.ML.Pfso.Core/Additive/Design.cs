using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The terms of an additive model, and the layout of their columns: each feature's in slot order, and then each pair's.
/// The score is linear in those columns, so the filter and any loss apply to them unchanged.
/// </summary>
internal sealed class Design : IRowExpansion
{
    /// <summary>Each feature's tree is walked for every row that is scored, which sets this limit.</summary>
    public const int MostFeatures = 1 << 17;

    public const int MostPairs = 100;
    public const int MostCurveColumns = 750;

    private readonly int[] _starts;

    // For each slot its axis, or -1. The axes that a zero does not leave at zero. For each pair its two axes.
    private readonly int[] _axisOfSlot;
    private readonly int[] _alwaysOn;
    private readonly (int First, int Second)[] _axesOfPair;

    /// <param name="width">The length of the feature vector.</param>
    /// <param name="axes">One for each feature that varies, in slot order.</param>
    /// <param name="pairs">The pairs.</param>
    /// <param name="isDense">Whether rows have every column, as a full covariance wants.</param>
    public Design(int width, Axis[] axes, Pair[] pairs, bool isDense)
    {
        Width = width;
        Axes = axes;
        Pairs = pairs;
        IsDense = isDense;
        _axisOfSlot = new int[width];
        Array.Fill(_axisOfSlot, -1);
        _starts = new int[TermCount + 1];
        for (var term = 0; term < axes.Length; term++)
        {
            _axisOfSlot[axes[term].Slot] = term;
            _starts[term + 1] = _starts[term] + axes[term].ColumnCount;
        }

        for (var term = axes.Length; term < TermCount; term++)
        {
            _starts[term + 1] = _starts[term] + pairs[term - axes.Length].ColumnCount;
        }

        _alwaysOn = [.. Enumerable.Range(0, axes.Length).Where(term => isDense || !axes[term].KeepsZero)];
        _axesOfPair = Array.ConvertAll(pairs, pair => (_axisOfSlot[pair.First.Slot], _axisOfSlot[pair.Second.Slot]));
    }

    public int Width { get; }

    public Axis[] Axes { get; }

    public Pair[] Pairs { get; }

    public bool IsDense { get; }

    /// <summary>The axes are numbered first, and then the pairs.</summary>
    /// <summary>Whether some features are straight because curves for them all would be too dear.</summary>
    public bool LacksCurves => Array.Exists(Axes, axis => axis is { CanCurve: true, CurveCount: 0 })
        && Axes.Sum(axis => axis.CanCurve ? axis.Knots.Intervals : 0) > MostCurveColumns;

    public int TermCount => Axes.Length + Pairs.Length;

    /// <summary>At least 1, since a row must have a width. A design with no terms has one column of zeros.</summary>
    public int ColumnCount => Math.Max(_starts[^1], 1);

    /// <summary>The mean over the rows of the sum of the lines' squares.</summary>
    public double LineMeanSquare => Axes.Sum(axis => axis.LineMeanSquare());

    /// <summary>A slot of a dense or sparse row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ValueAt(int slot, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        if (slots.IsEmpty)
        {
            return values.IsEmpty ? 0 : values[slot];
        }

        var at = slots.BinarySearch(slot);
        return at < 0 ? 0 : values[at];
    }

    /// <summary>The same axes with other pairs.</summary>
    public Design With(IEnumerable<Pair> pairs) => new(Width, Axes, [.. pairs], IsDense);

    public (int Start, int Count) ColumnsOf(int term) => (_starts[term], _starts[term + 1] - _starts[term]);

    /// <summary>The number of a slot's term, or -1 for a feature that never varied.</summary>
    public int TermOf(int slot) => _axisOfSlot[slot];

    /// <summary>A slot's axis, or null for a feature that never varied.</summary>
    public Axis? AxisOf(int slot) => TermOf(slot) < 0 ? null : Axes[TermOf(slot)];

    /// <summary>How many of a term's first columns are not part of a curve or a pair.</summary>
    public int LinesIn(int term) => term < Axes.Length ? Axes[term].LineCount : 0;

    public double[] MeansOf(int term) => term < Axes.Length ? Axes[term].Means() : Pairs[term - Axes.Length].Means();

    /// <summary>Centres the curves and pairs. A line is 0 at its middle knot, which keeps a wide row sparse.</summary>
    public Scaling ToScaling()
    {
        var centres = new float[ColumnCount];
        for (var term = 0; term < TermCount; term++)
        {
            var first = _starts[term] + LinesIn(term);
            var means = first < _starts[term + 1] ? MeansOf(term) : [];
            for (var j = first; j < _starts[term + 1]; j++)
            {
                centres[j] = (float)means[j - _starts[term]];
            }
        }

        return Scaling.Centring(centres);
    }

    /// <summary>For each column, its index in a design with some of the same terms, or -1.</summary>
    public int[] ColumnsIn(Design other)
    {
        var indices = new int[ColumnCount];
        Array.Fill(indices, -1);
        for (var term = 0; term < TermCount; term++)
        {
            var pair = term < Axes.Length ? -1 : Array.IndexOf(other.Pairs, Pairs[term - Axes.Length]);
            var match = term < Axes.Length ? term : other.Axes.Length + pair;
            if (term < Axes.Length || pair >= 0)
            {
                var theirs = other._starts[match + 1] - other._starts[match];
                var shared = Math.Min(theirs, _starts[term + 1] - _starts[term]);
                for (var j = 0; j < shared; j++)
                {
                    indices[_starts[term] + j] = other._starts[match] + j;
                }
            }
        }

        return indices;
    }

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
            var term = isEnd ? Axes.Length : _axisOfSlot[slots.IsEmpty ? k : slots[k]];
            for (; nextOn < _alwaysOn.Length && _alwaysOn[nextOn] < term; nextOn++)
            {
                count = WriteAxis(_alwaysOn[nextOn], 0, columns, indices, count);
            }

            var isOn = nextOn < _alwaysOn.Length && _alwaysOn[nextOn] == term;
            nextOn += isOn ? 1 : 0;
            if (!isEnd && term >= 0 && (isOn || values[k] != 0))
            {
                count = WriteAxis(term, values[k], columns, indices, count);
            }
        }

        for (var p = 0; p < Pairs.Length; p++)
        {
            var first = Locate(_axesOfPair[p].First, values, slots);
            var second = Locate(_axesOfPair[p].Second, values, slots);
            Pairs[p].Write(first, second, columns[count..]);
            count = Number(Axes.Length + p, indices, count);
        }

        return IsDense ? ColumnCount : count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Place Locate(int term, ReadOnlySpan<float> values, ReadOnlySpan<int> slots) =>
        Axes[term].Knots.Locate(ValueAt(Axes[term].Slot, values, slots));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int WriteAxis(int term, float value, Span<float> columns, Span<int> indices, int count)
    {
        var axis = Axes[term];
        axis.Write(axis.Knots.Locate(value), Knots.IsMissing(value), columns[count..]);
        return Number(term, indices, count);
    }

    /// <summary>Writes the indices of a term's columns, and returns the count after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Number(int term, Span<int> indices, int count)
    {
        var start = _starts[term];
        var length = _starts[term + 1] - start;
        for (var j = 0; !IsDense && j < length; j++)
        {
            indices[count + j] = start + j;
        }

        return count + length;
    }
}
