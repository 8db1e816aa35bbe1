namespace Microsoft.ML.Pfso;

/// <summary>
/// What a score costs, given the label. It needs no derivative. Get one from <see cref="Losses"/>.
/// </summary>
/// <remarks>
/// In binary classification the label is +1 or -1, and a score above 0 predicts +1.
/// In regression and curve fitting, score and label are in the label's own units.
/// </remarks>
public abstract class Loss
{
    private protected Loss(string name, LossKind kind)
    {
        Name = name;
        Kind = kind;
    }

    /// <summary>The name, with any settings, that a posterior records and that an update must match.</summary>
    public string Name { get; }

    internal LossKind Kind { get; }

    /// <summary>In words, the labels that it takes, unless that is all of them.</summary>
    internal virtual string? LabelRange => null;

    /// <summary>The loss of one score.</summary>
    /// <param name="score">The model's output.</param>
    /// <param name="label">The true value.</param>
    public abstract double Evaluate(double score, double label);

    /// <summary>Returns <see cref="Name"/>.</summary>
    public override string ToString() => Name;

    /// <summary>The loss of each pair. The three spans have one length, and do not overlap.</summary>
    internal virtual void Evaluate(ReadOnlySpan<float> scores, ReadOnlySpan<float> labels, Span<float> losses)
    {
        for (var i = 0; i < scores.Length; i++)
        {
            losses[i] = (float)Evaluate(scores[i], labels[i]);
        }
    }

    /// <summary>
    /// This loss for residuals whose standard deviation is <paramref name="noise"/>. Only Huber's changes.
    /// </summary>
    internal virtual Loss ForNoise(double noise) => this;

    internal virtual bool Takes(float label) => true;

    /// <summary>This loss for labels of ±1. Only a loss that expects labels of 0 and 1 changes.</summary>
    internal virtual Loss ForSignedLabels() => this;
}

internal enum LossKind
{
    /// <summary>Needs labels of ±1.</summary>
    Classification,

    /// <summary>Depends on label minus score alone, and keeps its minimiser when both are rescaled.</summary>
    Residual,

    /// <summary>Takes the log of the label's mean as its score.</summary>
    LogLink,

    /// <summary>A user's own: nothing is known until it is probed.</summary>
    Custom,
}
