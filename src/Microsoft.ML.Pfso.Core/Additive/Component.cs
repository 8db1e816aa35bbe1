namespace Microsoft.ML.Pfso;

/// <summary>
/// A run of a design's columns, each a function on one lattice. A component gets one tree, and a
/// <see cref="Term"/> gathers those of the same variables.
/// </summary>
internal abstract class Component
{
    /// <summary>No node has more columns than this that are not 0.</summary>
    public const int MostColumnsAtNode = 512;

    public abstract Lattice Lattice { get; }

    public abstract int ColumnCount { get; }

    /// <summary>How many of its first columns keep their zeros, and so are not centred.</summary>
    public abstract int UncentredCount { get; }

    /// <summary>Writes a run of its columns at a node, and says which. The rest are 0 there.</summary>
    public abstract (int First, int Count) ColumnsAt(int node, Span<float> columns);

    /// <summary>The mean of each column over the rows.</summary>
    public double[] Means()
    {
        var means = new double[ColumnCount];
        Span<float> columns = stackalloc float[Math.Min(ColumnCount, MostColumnsAtNode)];
        for (var node = 0; node < Lattice.NodeCount; node++)
        {
            var (first, count) = ColumnsAt(node, columns);
            for (var j = 0; j < count; j++)
            {
                means[first + j] += Lattice.Shares[node] * (double)columns[j];
            }
        }

        return means;
    }

    /// <summary>Its effect at each node, given its columns' weights.</summary>
    public double[] ValuesUnder(ReadOnlySpan<double> weights)
    {
        var values = new double[Lattice.NodeCount];
        Span<float> columns = stackalloc float[Math.Min(ColumnCount, MostColumnsAtNode)];
        for (var node = 0; node < values.Length; node++)
        {
            var (first, count) = ColumnsAt(node, columns);
            for (var j = 0; j < count; j++)
            {
                values[node] += columns[j] * weights[first + j];
            }
        }

        return values;
    }
}
