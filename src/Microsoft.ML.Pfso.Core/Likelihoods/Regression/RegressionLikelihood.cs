namespace Microsoft.ML.Pfso;

/// <summary>A number, whose units and noise are learnt. Its loss may have a link.</summary>
internal sealed class RegressionLikelihood : Likelihood
{
    public override Loss DefaultLoss => Losses.Squared;

    public override Loss SurrogateLoss => Losses.Huber;

    public override bool HasClasses => false;

    public override long LeastSampleRows => 8192;

    public override string? ObjectionTo(Loss loss) => loss.Kind == LossKind.Classification
        ? $"The loss {loss.Name} is for classification. "
            + "For regression use Squared, Absolute, Huber, Quantile or your own."
        : null;

    public override LabelSummary Summarise(RowStore store, Workers workers) => LabelSummary.OfValues(store, workers);

    public override Objective Tune(Loss loss, LabelSummary labels) => ObjectiveTuner.Tune(loss, labels);

    public override double[] ConstantScores(Objective objective, LabelSummary labels, long rows) =>
        [objective.Centre + (objective.Scale * BestBiases(objective, labels)[0])];

    public override double ReportedLoss(Loss loss, double[] scores, LabelPoint row) =>
        Objective.Plain(loss).Cost(scores[0], row.Label, row.Row);

    public override Residuals Gather(
        ArraySegment<RowBlock> rows, Objective objective, ScoreHistogram heldOut, bool weightsAreTallies) =>
        objective.HasLink ? default : Residuals.Of(rows, objective);
}
