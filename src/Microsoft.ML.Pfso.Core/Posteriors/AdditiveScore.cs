namespace Microsoft.ML.Pfso;

/// <summary>One score of an additive posterior, as its trees give it and as users read it.</summary>
/// <param name="Index">Its class, or 0.</param>
/// <param name="Steps">Its trees.</param>
/// <param name="Extrapolation">Its terms, and the doubt in them that the weights do not hold.</param>
internal sealed record AdditiveScore(int Index, StepModel Steps, Extrapolation Extrapolation)
{
    /// <summary>One for each score, given the model's weights. None for a linear model.</summary>
    public static AdditiveScore[] AllOf(PosteriorState state, double[] weights) =>
    [
        .. (state.Additive?.StepsUnder(weights) ?? [])
            .Select((steps, k) => new AdditiveScore(k, steps, new Extrapolation(state, steps.Shapes))),
    ];
}
