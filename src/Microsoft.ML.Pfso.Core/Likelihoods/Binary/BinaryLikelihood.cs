namespace Microsoft.ML.Pfso;

/// <summary>Two classes, with labels of +1 and -1.</summary>
internal sealed class BinaryLikelihood : Likelihood
{
    // The logistic loss's two swings add up to 2, to within this.
    private const double SwingRounding = 1e-9;

    public override Loss DefaultLoss => Losses.Logistic;

    public override long LeastSampleRows => 2048;

    public override string? ObjectionTo(Loss loss) => loss.Kind == LossKind.LogLink
        ? $"The loss {loss.Name} is for counts and amounts. Use it with a regression trainer."
        : null;

    public override LabelSummary Summarise(RowStore store, Workers workers) => LabelSummary.OfClasses(store);

    public override LabelSummary LabelsOf(double weight, double positiveWeight) =>
        LabelSummary.OfClasses(weight - positiveWeight, positiveWeight);

    public override double RarerShare(LabelSummary strata) => strata.Points.Min(point => point.Weight) / strata.Weight;

    /// <summary>Probing the logistic loss would take a noticeable share of a first fit.</summary>
    public override Objective Tune(Loss loss, LabelSummary labels) => loss == Losses.Logistic
        ? new Objective(loss, this) { Shape = LossShape.Logit }
        : ObjectiveTuner.WithShape(ForClasses(loss, labels), labels.Points);

    public override Loss Adapt(Loss loss) => loss.ForSignedLabels();

    /// <summary>With few rows a weight, a narrow shared width loses more than overconfidence does.</summary>
    public override Moderator ModeratorFor(double weightsPerRow) =>
        moderation => (moderation, Math.Pow(moderation, Math.Max(1 - weightsPerRow, 0)));

    /// <summary>
    /// What to add to a log of odds to get the score that is cheapest under this loss, on average over log-odds from -8
    /// to 8. It is 0 for a symmetric loss, and about log 10 when false negatives cost ten times more.
    /// </summary>
    public override double ShiftFromSurrogate(Objective real)
    {
        const int PerUnit = 8;
        const int Half = 8 * PerUnit;
        var grid = Enumerable.Range(-2 * Half, (4 * Half) + 1).Select(k => (k + 0.5) / PerUnit).ToArray();
        var ifTrue = Array.ConvertAll(grid, score => real.Cost(score, 1, 0));
        var ifFalse = Array.ConvertAll(grid, score => real.Cost(score, -1, 0));
        var chances = Array.ConvertAll(grid, FastMath.Sigmoid);

        double Expected(int shift)
        {
            var sum = 0.0;
            for (var k = Half; k < 3 * Half; k++)
            {
                sum += (chances[k] * ifTrue[k + shift]) + ((1 - chances[k]) * ifFalse[k + shift]);
            }

            return double.IsFinite(sum) ? sum : double.MaxValue;
        }

        var shifts = Enumerable.Range(-Half, (2 * Half) + 1).OrderBy(Math.Abs);
        return shifts.MinBy(Expected) / (double)PerUnit;
    }

    public override double[] ConstantScores(Objective objective, LabelSummary labels, long rows)
    {
        var logs = labels.LogShares(rows);
        return [logs[1] - logs[0]];
    }

    public override double ReportedLoss(Loss loss, double[] scores, LabelPoint row) =>
        Losses.Logistic.Evaluate(scores[0], row.Label);

    public override LossMeter? MeterFor(Loss loss, Tuning tuning, bool weightsAreTallies) => null;

    public override Residuals Gather(
        ArraySegment<RowBlock> rows, Objective objective, ScoreHistogram heldOut, bool weightsAreTallies)
    {
        heldOut.Add(rows, weightsAreTallies);
        return default;
    }

    public override Calibration FirstCalibration(bool isLogit) => Calibration.Initial(isLogit);

    /// <summary>λ is the slope of the log-odds that the loss implies between scores of -1 and 1.</summary>
    private Objective ForClasses(Loss loss, LabelSummary labels)
    {
        const double FurthestScore = 64;
        var objective = new Objective(Adapt(loss), this);
        if (objective.LearnsNoise)
        {
            return ObjectiveTuner.AtConstantNoise(objective, labels, steps: 1);
        }

        for (var score = 1.0; score <= FurthestScore; score *= 2)
        {
            var swing = Swing(objective, labels.Points[0], score) + Swing(objective, labels.Points[1], score);
            if (swing > 0)
            {
                // Rounding gives a true log-likelihood exactly 1, which saves a multiplication a particle.
                return objective with { Temperature = Math.Abs(swing - 2) < SwingRounding ? 1 : swing / 2 };
            }
        }

        ThrowUnlessBarrier(objective, labels);
        return objective;
    }

    /// <summary>How much more a wrong score of this size costs than a right one.</summary>
    private static double Swing(Objective objective, LabelPoint point, double size)
    {
        var right = point.Label * size;
        var swing = objective.Cost(-right, point.Label, point.Row) - objective.Cost(right, point.Label, point.Row);
        return double.IsFinite(swing) ? swing : 0;
    }

    /// <summary>
    /// A loss that only ever steps to infinity has no scale to find. Any other with no swing is useless.
    /// </summary>
    private static void ThrowUnlessBarrier(Objective objective, LabelSummary labels)
    {
        var isBarrier = false;
        foreach (var point in labels.Points)
        {
            var costs = Array.ConvertAll([-4.0, -1, 0, 1, 4], score => objective.Cost(score, point.Label, point.Row));
            if (costs.All(double.IsNaN))
            {
                throw Objective.NotANumber(objective.Subject, point.Row);
            }

            isBarrier |= costs.Contains(double.PositiveInfinity);
        }

        if (!isBarrier)
        {
            throw new InvalidOperationException(
                $"{objective.Subject} is no smaller for right predictions than for wrong ones. "
                + "Labels are +1 and -1, and a score above 0 predicts +1.");
        }
    }
}
