namespace Microsoft.ML.Pfso;

/// <summary>
/// Fills <paramref name="losses"/> with the loss of each score and label. The three spans have one length.
/// </summary>
/// <param name="scores">The model's outputs.</param>
/// <param name="labels">The true values: +1 or -1 in binary classification.</param>
/// <param name="losses">Receives the losses.</param>
public delegate void SpanLoss(ReadOnlySpan<float> scores, ReadOnlySpan<float> labels, Span<float> losses);

internal sealed class LambdaLoss(string name, Func<double, double, double> loss, bool wantsZeroOrOne = false)
    : Loss(name, LossKind.Custom)
{
    public override double Evaluate(double score, double label) => loss(score, label);

    internal override Loss ForSignedLabels()
    {
        if (!wantsZeroOrOne)
        {
            return this;
        }

        return new LambdaLoss(Name, (score, label) => loss(score, label > 0 ? 1 : 0));
    }
}

internal sealed class SpanLambdaLoss(string name, SpanLoss loss) : Loss(name, LossKind.Custom)
{
    public override double Evaluate(double score, double label)
    {
        var result = 0f;
        loss([(float)score], [(float)label], new Span<float>(ref result));
        return result;
    }

    internal override void Evaluate(ReadOnlySpan<float> scores, ReadOnlySpan<float> labels, Span<float> losses) =>
        loss(scores, labels, losses);
}
