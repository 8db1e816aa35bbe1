namespace Microsoft.ML.Pfso;

/// <summary>One term as a table of steps.</summary>
/// <param name="Shape">The term before it was cut.</param>
/// <param name="First">The steps of its feature, or of a pair's first.</param>
/// <param name="Second">The steps of a pair's second feature.</param>
internal sealed record StepTerm(TermShape Shape, Stairs First, Stairs? Second)
{
    /// <summary>Whether a missing value has an effect of its own, and is not just read as the middle knot.</summary>
    public bool HasMissingStep => Second is null && Shape.First.MissingShare > 0;

    public double At(int first, int second) => Shape.At(First.Places[first], Second?.Places[second] ?? default);

    /// <summary>Its effect on a dense or sparse row.</summary>
    public double At(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var value = Design.ValueAt(Shape.First.Slot, values, slots);
        if (HasMissingStep && Knots.IsMissing(value))
        {
            return Shape.IfMissing;
        }

        return At(First.StepOf(value), Second?.StepOf(Design.ValueAt(Shape.Second!.Slot, values, slots)) ?? 0);
    }
}

/// <summary>An additive model as it scores: an intercept, and each term in steps. Its trees hold just these.</summary>
internal sealed class StepModel
{
    /// <param name="design">The terms.</param>
    /// <param name="weights">The weights of their columns in the units of the score, bias last.</param>
    /// <param name="parts">See <see cref="StepPlan.Parts"/>.</param>
    public StepModel(Design design, double[] weights, int[][] parts)
    {
        Shapes = TermShape.AllOf(design, weights);
        Intercept = weights[^1] + Shapes.Sum(shape => shape.Mean);
        Terms = new StepTerm?[Shapes.Length];
        for (var term = 0; term < Shapes.Length; term++)
        {
            // A feature with one value has no intervals, and can only be missing or not.
            var shape = Shapes[term];
            var split = shape.First.Knots.Count - 1;
            if (parts[term].Length > 0 || split == 0)
            {
                var second = shape.Second is null ? null : new Stairs(shape.Second.Knots, parts[term].AsSpan(split));
                Terms[term] = new StepTerm(shape, new Stairs(shape.First.Knots, parts[term].AsSpan(0, split)), second);
            }
        }
    }

    /// <summary>The mean score over the rows.</summary>
    public double Intercept { get; }

    public TermShape[] Shapes { get; }

    /// <summary>Null for a term that is left out.</summary>
    public StepTerm?[] Terms { get; }

    public double Score(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var score = Intercept;
        foreach (var term in Terms)
        {
            score += term?.At(values, slots) ?? 0;
        }

        return score;
    }
}
