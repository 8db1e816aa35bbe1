namespace Microsoft.ML.Pfso;

/// <summary>One component as a table of steps.</summary>
/// <param name="Shape">The component before it was cut.</param>
/// <param name="Sides">The steps along each of its margins.</param>
internal sealed record StepTable(Shape Shape, Stairs[] Sides)
{
    /// <summary>Its effect at a step of each side.</summary>
    public double At(params ReadOnlySpan<int> steps)
    {
        Span<Place> places = stackalloc Place[Sides.Length];
        for (var side = 0; side < Sides.Length; side++)
        {
            places[side] = Sides[side].PlaceOf(steps[side]);
        }

        return Shape.At(places);
    }

    /// <summary>Its effect on a dense or sparse row.</summary>
    public double Score(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        Span<int> steps = stackalloc int[Sides.Length];
        for (var side = 0; side < Sides.Length; side++)
        {
            steps[side] = Sides[side].StepOf(Sides[side].Margin.Variable.ValueIn(values, slots));
        }

        return At(steps);
    }
}

/// <summary>
/// An additive model as it scores: an intercept, and each component in steps. Its trees hold just these.
/// </summary>
internal sealed class StepModel
{
    // The components as their tables share them out.
    private readonly Shape[] _shared;

    /// <param name="design">The components.</param>
    /// <param name="weights">The weights of their columns in the units of the score, bias last.</param>
    /// <param name="parts">See <see cref="StepPlan.Parts"/>.</param>
    /// <param name="layout">Its constraints, if any.</param>
    public StepModel(Design design, double[] weights, int[][] parts, MonotoneLayout? layout = null)
    {
        Shapes = Shape.AllOf(design, weights);
        Intercept = weights[^1] + Shapes.Sum(shape => shape.Mean);
        var monotone = layout is { IsEmpty: false } ? new MonotoneTables(layout, Shapes) : null;
        _shared = monotone?.Unlevelled ?? Shapes;
        Tables = [.. (monotone?.Tables ?? Shapes).Zip(parts, TableOf)];
    }

    /// <summary>The mean score over the rows.</summary>
    public double Intercept { get; }

    public Shape[] Shapes { get; }

    /// <summary>Null for a component that is left out.</summary>
    public StepTable?[] Tables { get; }

    public double Score(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var score = Intercept;
        foreach (var table in Tables)
        {
            score += table?.Score(values, slots) ?? 0;
        }

        return score;
    }

    /// <summary>A row's score under each of several models.</summary>
    public static double[] ScoresOf(StepModel[] models, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var scores = new double[models.Length];
        for (var k = 0; k < scores.Length; k++)
        {
            scores[k] = models[k].Score(values, slots);
        }

        return scores;
    }

    /// <summary>A component's part in a row's score, with what its table has taken from others given back.</summary>
    public double PartOf(int component, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var (own, shared) = (Shapes[component], _shared[component]);
        var taken = own == shared ? 0 : shared.Score(values, slots) - own.Score(values, slots);
        return (Tables[component]?.Score(values, slots) ?? 0) - taken;
    }

    private static StepTable? TableOf(Shape shape, int[] parts)
    {
        // A feature with one value has no intervals, and can only be missing or not.
        var margins = shape.Lattice.Margins;
        if (parts.Length < StepPlan.IntervalsIn(shape.Lattice))
        {
            return null;
        }

        var sides = new Stairs[margins.Length];
        for (int side = 0, start = 0; side < sides.Length; start += margins[side++].Knots.Count - 1)
        {
            sides[side] = new Stairs(margins[side], parts.AsSpan(start, margins[side].Knots.Count - 1));
        }

        return new StepTable(shape, sides);
    }
}
