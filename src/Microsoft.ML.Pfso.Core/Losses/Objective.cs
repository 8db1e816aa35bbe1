using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A loss as the filters see it: a cost in nats, loss / λ, of a scaled score. A filter weighs a score by exp(-cost).
/// This is also where a failing loss is given the number of its row.
/// </summary>
internal sealed record Objective(Loss Loss, bool IsBinary)
{
    /// <summary>The model's score is Centre + Scale × the scaled score.</summary>
    public double Centre { get; init; }

    public double Scale { get; init; } = 1;

    /// <summary>λ.</summary>
    public double Temperature { get; init; } = 1;

    /// <summary>How closely one row fixes its scaled score: the noise in regression, and 1 for a classification loss.</summary>
    public double Noise { get; init; } = 1;

    public LossShape Shape { get; init; }

    /// <summary>1, or less for a corner whose two sides are unequally steep; see <see cref="LossShapes.Balance"/>.</summary>
    public double Balance { get; init; } = 1;

    public Tuning Tuning => new(Centre, Scale, Temperature, Noise, Balance, Shape);

    /// <summary>Whether the temperature comes from the residuals, and not from the loss alone.</summary>
    public bool LearnsNoise => !IsBinary || Loss.Kind == LossKind.Residual;

    // A built-in regression loss works on scaled labels, which keeps single precision enough for any units.
    // Nothing is known of a user's loss, so it gets scores and labels in their own units.
    private bool UnscalesScores => !IsBinary && Loss.Kind == LossKind.Custom;

    public static InvalidOperationException NotANumber(string subject, long row) => new(FormattableString.Invariant(
        $"{subject} is NaN or infinite at every point tried for row {row} (counting from 0). It must give a number somewhere for every row."));

    public static InvalidOperationException Threw(string subject, long row, Exception cause) => new(FormattableString.Invariant(
        $"{subject} threw {cause.GetType().Name} on row {row} (counting from 0): {cause.Message}"), cause);

    public string Subject => $"The loss '{Loss.Name}'";

    /// <summary>The label as <see cref="Evaluate"/> takes it.</summary>
    public float Code(float label) => IsBinary || UnscalesScores ? label : (float)ScaleLabel(label);

    public void Code(ReadOnlySpan<float> labels, Span<float> coded)
    {
        labels.CopyTo(coded);
        for (var i = 0; !IsBinary && i < labels.Length; i++)
        {
            coded[i] = Code(labels[i]);
        }
    }

    public double ScaleLabel(float label) => Math.Clamp((label - Centre) / Scale, -1e15, 1e15);

    public Objective WithNoise(double noise, double temperature) => this with { Noise = noise, Temperature = temperature, Loss = Loss.ForNoise(noise) };

    /// <summary>The cost of one scaled score, for an uncoded label.</summary>
    public double Cost(double score, float label, long row)
    {
        try
        {
            return (UnscalesScores ? Loss.Evaluate(Centre + (Scale * score), label) : Loss.Evaluate(score, ScaleLabel(label))) / Temperature;
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Threw(Subject, row, cause);
        }
    }

    /// <summary>The costs of scaled scores. Each of <paramref name="rows"/> owns an equal run of them.</summary>
    public void Evaluate(ReadOnlySpan<float> scores, ReadOnlySpan<float> codedLabels, Span<float> costs, ReadOnlySpan<long> rows)
    {
        if (Loss is LambdaLoss)
        {
            EvaluateSingly(scores, codedLabels, costs, rows);
            return;
        }

        try
        {
            Loss.Evaluate(UnscalesScores ? Unscale(scores, stackalloc float[scores.Length]) : scores, codedLabels, costs);
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            EvaluateSingly(scores, codedLabels, costs, rows);
            throw Threw(Subject, rows[0], cause);
        }

        if (Temperature != 1)
        {
            TensorPrimitives.Multiply(costs, (float)(1 / Temperature), costs);
        }
    }

    private void EvaluateSingly(ReadOnlySpan<float> scores, ReadOnlySpan<float> labels, Span<float> costs, ReadOnlySpan<long> rows)
    {
        var (i, gain) = (0, 1 / Temperature);
        try
        {
            for (; i < scores.Length; i++)
            {
                costs[i] = (float)(gain * Loss.Evaluate(Centre + (Scale * scores[i]), labels[i]));
            }
        }
        catch (Exception cause) when (cause is not OperationCanceledException)
        {
            throw Threw(Subject, rows[i / (scores.Length / rows.Length)], cause);
        }
    }

    private Span<float> Unscale(ReadOnlySpan<float> scores, Span<float> unscaled)
    {
        TensorPrimitives.Multiply(scores, (float)Scale, unscaled);
        TensorPrimitives.Add(unscaled, (float)Centre, unscaled);
        return unscaled;
    }
}
