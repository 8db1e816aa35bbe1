namespace Microsoft.ML.Pfso;

/// <summary>One weight of a linear model, in the units of its feature, with its uncertainty.</summary>
public readonly record struct WeightEstimate
{
    /// <summary>The slot's name, or "Slot 3" for a slot that has none, or "Bias".</summary>
    public string Name { get; internal init; }

    /// <summary>The class whose score it is part of, in a multiclass model. Otherwise null.</summary>
    public string? ClassName { get; internal init; }

    /// <summary>The weight that the model uses.</summary>
    public double Mean { get; internal init; }

    /// <summary>The posterior's standard deviation.</summary>
    public double StandardError { get; internal init; }

    /// <summary>The lower end of the credible interval.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of the credible interval.</summary>
    public double Upper { get; internal init; }

    /// <summary>
    /// False where the standard error and interval are unreliable, and may be far too narrow: with a diagonal
    /// covariance, which ignores correlated features; with a loss that is not convex; with too few rows for the
    /// features; or for a weight that the prior or a few groups decide much of.
    /// </summary>
    public bool IsReliable { get; internal init; }
}

/// <summary>One row's prediction with its uncertainty.</summary>
public readonly record struct UncertainPrediction
{
    /// <summary>The model's score.</summary>
    public double Score { get; internal init; }

    /// <summary>The score's standard deviation under the posterior.</summary>
    public double ScoreStandardDeviation { get; internal init; }

    /// <summary>
    /// The probability averaged over the posterior, so nearer a half where the score is uncertain. Null in regression.
    /// </summary>
    public double? Probability { get; internal init; }

    /// <summary>
    /// The lower end of the interval: for the probability in classification, and for a new label in regression.
    /// </summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of that interval.</summary>
    public double Upper { get; internal init; }
}

/// <summary>One class's probability for one row, with its uncertainty.</summary>
public readonly record struct ClassPrediction
{
    /// <summary>The value behind the class's key, as text, or the key itself if it has none.</summary>
    public string ClassName { get; internal init; }

    /// <summary>The model's probability, as in the Score column.</summary>
    public double Probability { get; internal init; }

    /// <summary>The lower end of the credible interval for that probability.</summary>
    public double Lower { get; internal init; }

    /// <summary>The upper end of that interval.</summary>
    public double Upper { get; internal init; }
}
