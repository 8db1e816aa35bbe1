namespace Microsoft.ML.Pfso;

/// <summary>
/// A first fit in a process spends most of its time compiling, on one thread. So another thread runs the later stages
/// on a few made-up rows, from the last backwards, and the fit finds them compiled. Nothing of it is kept.
/// </summary>
internal static class Rehearsal
{
    private const int Width = 2;
    private const int RowCount = 32;

    /// <param name="isBinary">The task.</param>
    /// <param name="useResult">Does with a posterior what the caller will do with the real one.</param>
    public static void Run(bool isBinary, Action<PosteriorState, TrainingSummary> useResult)
    {
        var loss = Losses.DefaultFor(isBinary);
        var objective = new Objective(loss, isBinary) { Shape = isBinary ? LossShape.Logit : LossShape.Quadratic };
        var prior = Prior.For(new double[Width + 1], meanSquare: Width, width: null, isFull: true);
        var belief = new Belief(objective, prior, prior.ToGaussian(), RowCount);
        var scaling = new Scaling(new float[Width], [1, 1]);
        var (state, summary) = ConclusionOf(belief, scaling).Draw();
        useResult(state, summary);

        using var store = new RowStore(Width, RowStore.LeastBudget, seed: 0);
        for (var i = 0; i < RowCount; i++)
        {
            store.Add(i, label: (2 * (i % 2)) - 1, weight: 1, [i % 3, i % 5], []);
        }

        var source = new RowSource(store, new Reading(scaling, Fences.Usual), Workers.Single);
        var rows = source.ReadAll();
        belief = belief with { Posterior = belief.Posterior.Refit(belief.Start(), rows, Workers.Single) };
        Retuning.Of(belief, inHand: default, priorSteps: 2);
        new Tally(objective, ScatterKind.None, Workers.Single).Add(rows);
        Audit.Of(source, rows, objective, belief.Posterior, Rivals.For(objective, state.Labels, start: null), loss);
    }

    private static Conclusion ConclusionOf(Belief belief, Scaling scaling) => new()
    {
        Trainer = nameof(Rehearsal),
        LossName = belief.Objective.Loss.Name,
        Scaling = scaling,
        Belief = belief,
        Estimate = new Estimate(belief.Posterior, belief.Objective, new ScoreHistogram()),
        Sums = RowSums.None,
        Labels = LabelSummary.OfClasses(1, 1),
        History = History.None,
        Record = new FitRecord
        {
            Weights = new RowWeights(RowCount, RowCount, RowCount),
            WeightsAreRelative = false,
            RowsUsed = RowCount,
            RowsSkipped = 0,
            RowsDiscounted = 0,
            Passes = 1,
            HasStoppedMoving = true,
            Audit = default,
        },
    };
}
