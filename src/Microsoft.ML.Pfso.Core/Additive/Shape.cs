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

    private Shape(Lattice lattice, double[] values, double importance) =>
        (Lattice, Values, Importance) = (lattice, values, importance);

    public Lattice Lattice { get; }

    public double[] Values { get; }

    /// <summary>What was taken off.</summary>
    public double Mean { get; }

    /// <summary>The effect's standard deviation over the rows.</summary>
    public double Importance { get; }

    /// <summary>Each component's, given the weights of all the design's columns.</summary>
    public static Shape[] AllOf(Design design, double[] weights) =>
        [.. design.Components.Select((component, c) => new Shape(component.Lattice, design.ValuesOf(c, weights)))];

    /// <summary>An effect that keeps its mean.</summary>
    public static Shape Uncentred(Lattice lattice, double[] values) =>
        new(lattice, values, new Shape(lattice, [.. values]).Importance);

    public static Shape Flat(Lattice lattice) => new(lattice, new double[lattice.NodeCount], importance: 0);

    /// <summary>The effect on a dense or sparse row.</summary>
    public double Score(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        Span<Place> places = stackalloc Place[Lattice.Margins.Length];
        for (var m = 0; m < places.Length; m++)
        {
            places[m] = Lattice.Margins[m].Locate(values, slots);
        }

        return At(places);
    }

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

        // Unlike Lerp, this is exactly flat between equal values.
        return fraction == 0 ? below : below + (fraction * (From(places, margin + 1, node + 1) - below));
    }
}
