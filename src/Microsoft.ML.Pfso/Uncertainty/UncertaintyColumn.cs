namespace Microsoft.ML.Pfso;

/// <summary>One of the numbers in an <see cref="UncertainPrediction"/>.</summary>
internal enum UncertaintyPart
{
    Deviation,
    Lower,
    Upper,
    Probability,
}

/// <summary>A column that the uncertainty step adds, and the part of the prediction that it holds.</summary>
internal sealed record UncertaintyColumn(string Name, UncertaintyPart Part)
{
    private static readonly UncertaintyColumn[] Binary =
    [
        new(nameof(BinaryOutput.ScoreStandardDeviation), UncertaintyPart.Deviation),
        new(nameof(BinaryOutput.ProbabilityLower), UncertaintyPart.Lower),
        new(nameof(BinaryOutput.ProbabilityUpper), UncertaintyPart.Upper),
        new(nameof(BinaryOutput.PosteriorProbability), UncertaintyPart.Probability),
    ];

    private static readonly UncertaintyColumn[] Regression =
    [
        new(nameof(RegressionOutput.ScoreStandardDeviation), UncertaintyPart.Deviation),
        new(nameof(RegressionOutput.PredictionLower), UncertaintyPart.Lower),
        new(nameof(RegressionOutput.PredictionUpper), UncertaintyPart.Upper),
    ];

    private static readonly UncertaintyColumn[] Multiclass =
    [
        new(nameof(MulticlassOutput.ProbabilityLower), UncertaintyPart.Lower),
        new(nameof(MulticlassOutput.ProbabilityUpper), UncertaintyPart.Upper),
    ];

    /// <summary>The columns of a task, in the order in which they are added. Each has the type of its Score.</summary>
    public static IReadOnlyList<UncertaintyColumn> For(Likelihood likelihood)
    {
        if (likelihood.Classes is not null)
        {
            return Multiclass;
        }

        return likelihood == Likelihood.Binary ? Binary : Regression;
    }
}
