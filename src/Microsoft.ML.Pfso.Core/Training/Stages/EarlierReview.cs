namespace Microsoft.ML.Pfso;

/// <summary>
/// How a model does on rows drawn to stand for the earlier ones. New rows whose classes are unlike those could neither
/// calibrate it nor give its loss alone.
/// </summary>
/// <param name="HeldOut">With two classes, their scores, less what a row of the fit would flatter its own by.</param>
/// <param name="Losses">With more, their losses.</param>
/// <param name="KeepsCorrelations">If not, the drawn rows are easier to tell apart than the real ones.</param>
internal sealed record EarlierReview(ScoreHistogram HeldOut, LossSums Losses, bool KeepsCorrelations)
{
    /// <summary>Null unless the classes have shifted, and it is known where the earlier rows lie.</summary>
    public static EarlierReview? Of(FitState fit, SiteFilter filter, Estimate estimate, Loss loss)
    {
        if (fit.History.Classes is not { AreMeasured: true } classes || !classes.ShiftTo(fit.Labels).IsBeyondChance)
        {
            return null;
        }

        var (objective, likelihood) = (fit.Belief.Objective, fit.Belief.Objective.Likelihood);
        var rows = classes.Draw(fit.Reading.Scaling, fit.Belief.Posterior.Form);
        var (weights, heldOut) = (Gaussian.ToSingle(estimate.FittedMean), new ScoreHistogram());
        var (scores, rival) = (new float[Kernels.TileLength], new float[Kernels.TileLength]);
        if (likelihood.MeterFor(loss, objective.Tuning, weightsAreTallies: false) is { } meter)
        {
            var (biases, losses) = (likelihood.BestBiases(objective, fit.Labels), default(LossSums));
            foreach (var block in rows)
            {
                likelihood.Score(block, weights, scores.AsSpan(0, block.Length));
                likelihood.ScoreConstant(block, biases, rival.AsSpan(0, block.Length));
                losses += meter.Of(block, scores.AsSpan(0, block.Length), rival.AsSpan(0, block.Length), false);
            }

            return new EarlierReview(heldOut, losses, classes.KeepsCorrelations);
        }

        filter.FitUnder(rows, objective, fit.Belief.Posterior);
        foreach (var block in rows)
        {
            block.Multiply(weights, scores);
            for (var i = 0; i < block.Count; i++)
            {
                scores[i] -= block.Sites.HeldOutVariance[i] * block.Sites.Slope[i] / block.Weights[i];
            }

            heldOut.Add(block, scores);
        }

        return new EarlierReview(heldOut, Losses: default, classes.KeepsCorrelations);
    }
}
