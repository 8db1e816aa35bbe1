namespace Paper;

/// <summary>How much of a cross-validation to run.</summary>
/// <param name="Folds">How many of the ten folds to test on.</param>
/// <param name="MostSteps">The most rows to draw in a fit, or null for as many as the training set has.</param>
internal sealed record Effort(int Folds, int? MostSteps)
{
    public static Effort Whole { get; } = new(Paper.Folds.Count, null);

    public override string ToString() => $"the first {Folds} of the {Paper.Folds.Count} folds" + (MostSteps is null ? "" : $", each fit stopped after {MostSteps:N0} rows");
}
