using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Every combination of the places of one to three margins. Each is a node, and the last margin varies fastest. A
/// function on it has a value at each node, and is straight along each margin between them.
/// </summary>
/// <param name="margins">In slot order.</param>
/// <param name="shares">The share of the rows at each node. A row between nodes is split among them.</param>
internal sealed class Lattice(Margin[] margins, float[] shares)
{
    public const int MostMargins = 3;
    public const int MostCorners = 1 << MostMargins;

    /// <summary>The share that stands for no rows, so that a mean weighted by shares is always defined.</summary>
    public const double LeastShare = 1e-12;

    public Margin[] Margins => margins;

    public float[] Shares => shares;

    public int NodeCount => shares.Length;

    public IEnumerable<Variable> Variables => margins.Select(margin => margin.Variable);

    public static long NodesIn(IEnumerable<Margin> margins) =>
        margins.Aggregate(1L, (count, margin) => count * margin.Count);

    /// <summary>The lattice with its shares measured on the first rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Lattice Measure(Margin[] margins, RowCache rows, int rowCount)
    {
        var lattice = new Lattice(margins, new float[NodesIn(margins)]);
        var sums = new double[lattice.NodeCount];
        Span<Entry> room = stackalloc Entry[MostCorners];
        for (var i = 0; i < rowCount; i++)
        {
            var row = rows[i];
            Add(sums, lattice.CornersOf(row.Values, row.Indices, room), row.Weight);
        }

        return OfSums(margins, sums);
    }

    /// <summary>Splits a row's weight among the nodes around it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(double[] sums, ReadOnlySpan<Entry> corners, double weight)
    {
        foreach (var (node, nearness) in corners)
        {
            sums[node] += weight * nearness;
        }
    }

    /// <summary>The lattice whose nodes have these weights.</summary>
    public static Lattice OfSums(Margin[] margins, double[] sums)
    {
        var total = sums.Sum();
        return new Lattice(margins, Array.ConvertAll(sums, sum => sum > 0 ? (float)(sum / total) : 0));
    }

    /// <summary>Takes the corners so far along one more margin, and returns how many there then are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Branch(Span<Entry> corners, int count, int places, Place place)
    {
        if (place.Fraction == 0)
        {
            foreach (ref var corner in corners[..count])
            {
                corner = new Entry((corner.Index * places) + place.Knot, corner.Value);
            }

            return count;
        }

        for (var c = count - 1; c >= 0; c--)
        {
            var (node, nearness) = corners[c];
            corners[2 * c] = new Entry((node * places) + place.Knot, nearness * (1 - place.Fraction));
            corners[(2 * c) + 1] = new Entry((node * places) + place.Knot + 1, nearness * place.Fraction);
        }

        return 2 * count;
    }

    /// <summary>The nodes around a row in rising order, each with its share of the row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<Entry> CornersOf(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, Span<Entry> room)
    {
        room[0] = new Entry(0, 1);
        var count = 1;
        foreach (var margin in margins)
        {
            count = Branch(room, count, margin.Count, margin.Locate(values, slots));
        }

        return room[..count];
    }

    /// <summary>Which margin is that of one of its variables.</summary>
    public int SideOf(Variable variable)
    {
        var side = 0;
        while (margins[side].Variable != variable)
        {
            side++;
        }

        return side;
    }

    /// <summary>How far apart two nodes are that are neighbours along a margin.</summary>
    public int StrideOf(int margin)
    {
        var stride = 1;
        for (var m = margin + 1; m < margins.Length; m++)
        {
            stride *= margins[m].Count;
        }

        return stride;
    }

    /// <summary>A node's place along a margin.</summary>
    public int PlaceOf(int node, int margin) => node / StrideOf(margin) % margins[margin].Count;

    /// <summary>Each variable's value at a node.</summary>
    public float[] PointAt(int node) => [.. margins.Select((margin, m) => margin.ValueAt(PlaceOf(node, m)))];

    /// <summary>The share of the rows at each place of one margin.</summary>
    public float[] SharesOf(int margin)
    {
        var own = new float[margins[margin].Count];
        var stride = StrideOf(margin);
        for (var node = 0; node < shares.Length; node++)
        {
            own[node / stride % own.Length] += shares[node];
        }

        return own;
    }

    /// <summary>The mean over the rows of a function on it.</summary>
    public double MeanOf(double[] values)
    {
        var mean = 0.0;
        for (var node = 0; node < values.Length; node++)
        {
            mean += shares[node] * values[node];
        }

        return mean;
    }
}
