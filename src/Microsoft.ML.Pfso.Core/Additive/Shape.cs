namespace Microsoft.ML.Pfso;

/// <summary>An effect on a lattice, less its mean over the rows.</summary>
internal sealed class Shape
{
    /// <param name="lattice">The lattice.</param>
    /// <param name="values">The effect at each node, which is centred in place.</param>
    public Shape(Lattice lattice, double[] values)
    {
        Lattice = lattice;
        Values = values;
        Mean = lattice.MeanOf(values);
        var variance = 0.0;
        for (var node = 0; node < values.Length; node++)
        {
            values[node] -= Mean;
            variance += lattice.Shares[node] * values[node] * values[node];
        }

        Importance = Math.Sqrt(variance);
    }

    public Lattice Lattice { get; }

    public double[] Values { get; }

    /// <summary>What was taken off.</summary>
    public double Mean { get; }

    /// <summary>The effect's standard deviation over the rows.</summary>
    public double Importance { get; }

    /// <summary>Each component's, given the weights of all the design's columns.</summary>
    public static Shape[] AllOf(Design design, double[] weights) =>
    [
        .. design.Components.Select((component, c) =>
            new Shape(component.Lattice, component.ValuesUnder(weights.AsSpan(design.ColumnsOf(c).Start)))),
    ];

    /// <summary>The effect at a place on each margin.</summary>
    public double At(params ReadOnlySpan<Place> places) => From(places, margin: 0, node: 0);

    private double From(ReadOnlySpan<Place> places, int margin, int node)
    {
        if (margin == places.Length)
        {
            return Values[node];
        }

        var (knot, fraction) = places[margin];
        node = (node * Lattice.Margins[margin].Count) + knot;
        var below = From(places, margin + 1, node);
        return fraction == 0 ? below : double.Lerp(below, From(places, margin + 1, node + 1), fraction);
    }
}
