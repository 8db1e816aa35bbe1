namespace Microsoft.ML.Pfso;

/// <summary>Whether a fit measures its rows' <see cref="Scatter"/>, and what their weights then mean.</summary>
internal enum ScatterKind
{
    None,
    CountWeights,
    SurveyWeights,
}

/// <summary>Gathers, batch by batch, what rows with fitted sites say beside their pull on the weights.</summary>
internal sealed class Tally(Objective objective, ScatterKind scatter, Workers workers, bool weightsAreTallies = false)
{
    public RowSums Sums { get; private set; } = RowSums.None;

    /// <summary>The held-out scores, in classification.</summary>
    public ScoreHistogram HeldOut { get; } = new();

    /// <summary>
    /// A probability fixes the noise of its own row, so classification needs the sandwich only for survey weights.
    /// The diagonal form has no room for it, and a loss that is not convex has no curvature to set it against.
    /// </summary>
    public static ScatterKind ScatterFor(Objective objective, bool isFull, bool hasSurveyWeights)
    {
        if (!isFull || !objective.Shape.IsConvex())
        {
            return ScatterKind.None;
        }

        if (hasSurveyWeights)
        {
            return ScatterKind.SurveyWeights;
        }

        return objective.IsBinary ? ScatterKind.None : ScatterKind.CountWeights;
    }

    public void Add(ArraySegment<RowBlock> rows)
    {
        if (objective.IsBinary)
        {
            HeldOut.Add(rows, weightsAreTallies);
        }

        Sums += new RowSums(
            objective.LearnsNoise ? NoiseSums.Of(rows, objective, workers) : default,
            objective.IsBinary || objective.HasLink ? default : Residuals.Of(rows, objective),
            scatter == ScatterKind.None ? null : Scatter.Of(rows, scatter == ScatterKind.SurveyWeights, workers),
            Dispersion.Of(rows, objective));
    }
}
