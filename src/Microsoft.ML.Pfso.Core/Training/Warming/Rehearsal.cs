namespace Microsoft.ML.Pfso;

/// <summary>
/// Runs the later stages of a fit on a few made-up rows, from the last backwards. Beside a real fit, which takes them
/// forwards, that has two threads compile different code. Nothing of it is kept.
/// </summary>
internal static class Rehearsal
{
    private const int Width = 3;
    private const int RowCount = 32;

    /// <param name="likelihood">Binary or regression.</param>
    /// <param name="useResult">Does with a posterior what the caller will do with the real one.</param>
    public static void Run(Likelihood likelihood, Action<PosteriorState, TrainingSummary> useResult)
    {
        var settings = new TrainingSettings(new RbMethod(), likelihood.DefaultLoss, likelihood);
        var shape = likelihood.HasClasses ? LossShape.Logit : LossShape.Quadratic;
        var objective = new Objective(settings.Loss, likelihood) { Shape = shape };
        var prior = Prior.For(new double[Width + 1], meanSquare: Width, width: null, PrecisionForm.Dense);
        var belief = new Belief(objective, prior, prior.ToGaussian(), RowCount);
        var reading = new Reading(new Scaling(new float[Width], [1, 1, 1]), Fences.Usual);
        var weights = new RowWeights(RowCount, RowCount, RowCount);
        var fit = new FitState(weights, reading, belief, objective, LabelSummary.OfClasses(1, 1));
        var estimate = new Estimate(belief.Posterior, objective, new ScoreHistogram());
        var outcome = new Outcome(estimate, RowSums.None, default, default, 0, Passes: 1, HasStoppedMoving: true);
        var (state, summary) = new Conclusion(fit, outcome, settings).Draw();
        useResult(state, summary);

        using var store = new RowStore(Width, RowStore.LeastBudget, seed: 0);
        for (var i = 0; i < RowCount; i++)
        {
            store.Add(i, label: (2 * (i % 2)) - 1, weight: 1, [i % 3, i % 5, i], []);
        }

        _ = SharedValues.Warn(store);
        _ = new MeanLosses(0, 0).After(null, 1);
        _ = fit.Next(discounted: 0, findings: [], realNoise: () => default);
        var source = settings.SourceOf(store, reading);
        var rows = source.ReadAll();
        Audit.Of(source, rows, objective, belief.Posterior.Mean, (fit.Labels, Start: null), settings.Loss);
        new Tally(objective, source, hasSurveyWeights: false).Add(rows, belief.Posterior);
        var posterior = belief.Posterior.Refit(belief.Start(), new ScoreSites(rows, settings.Workers));
        Retuning.Of(belief with { Posterior = posterior }, inHand: default, priorSteps: 2);
        using var uncertain = new UncertainRows(source, objective, mostRows: 0);
        uncertain.TakeFrom(rows, source.Open());
    }
}
