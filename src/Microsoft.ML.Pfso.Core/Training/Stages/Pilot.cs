namespace Microsoft.ML.Pfso;

/// <summary>What the pilot learnt from all the rows.</summary>
/// <param name="Belief">The noise, the prior and the posterior.</param>
/// <param name="HasSettled">Whether they had stopped moving.</param>
/// <param name="Head">The first rows, a fair sample, with sites projected on the posterior.</param>
/// <param name="Sums">The sums of all the rows, those of earlier fits included.</param>
/// <param name="HeldOut">The held-out scores of this fit's rows, in classification.</param>
/// <param name="Discounted">How many rows hold a wild value.</param>
internal sealed record PilotResult(
    Belief Belief, bool HasSettled, RowBlock[] Head, RowSums Sums, ScoreHistogram HeldOut, long Discounted)
{
    /// <summary>Whether it stopped early, having done enough for a trial of the wild rows.</summary>
    public bool IsRough { get; init; }
}

/// <summary>
/// The Rao-Blackwellised filter over all the rows, which gives every trainer its noise and prior, and RbPfso its
/// posterior. The first rows, the head, get repeated passes, as far as memory allows. The rest get one visit and are
/// folded into a digest, but for those in doubt. Then the passes go on, over the rows in hand and that digest.
/// </summary>
internal sealed class Pilot(RowSource source, RbFilter filter, bool hasSurveyWeights, Reporter reporter)
{
    private const int RowsPerWeight = 24;
    private const int LeastRowsForClasses = 2048;
    private const int LeastRowsForValues = 8192;

    // Regression rows say about as much as those of two classes of equal size.
    private const double EvenShare = 0.5;

    // A head that would be more than this share of the rows takes them all.
    private const double MostHeadShare = 2.0 / 3;
    private const int MostFolds = 6;

    // A sketch pays from this many weights, with this many rows to each.
    private const int LeastSizeToSketch = 192;
    private const int RowsPerWeightToSketch = 8;

    // Doubtful rows may take this share of a batch's memory.
    private const double DoubtShare = 0.25;

    private readonly Passes _passes = new(filter);

    /// <summary>
    /// How many rows get repeated passes. The rest are so many to a weight that one visit each is enough.
    /// </summary>
    public static long HeadRows(long rows, Objective objective, Gaussian like, LabelSummary labels)
    {
        if (like is DiagonalGaussian || objective.Shape is not (LossShape.Logit or LossShape.Quadratic))
        {
            return rows;
        }

        // It is the rarer class that carries the information.
        var rarerShare = objective.IsBinary ? RarerShare(labels) : EvenShare;
        var least = objective.IsBinary ? LeastRowsForClasses : LeastRowsForValues;
        var wanted = Math.Max(least, RowsPerWeight * like.Size / rarerShare);
        if (wanted < MostHeadShare * rows)
        {
            var tiles = (long)Math.Ceiling(wanted / Kernels.TileLength);
            return tiles * Kernels.TileLength;
        }

        return rows;
    }

    /// <param name="belief">Where to start.</param>
    /// <param name="labels">The labels of all the rows.</param>
    /// <param name="awaitsTrial">Whether any wild rows are yet to be tried, after which the pilot runs again.</param>
    public PilotResult Run(Belief belief, LabelSummary labels, bool awaitsTrial)
    {
        var stream = source.Open();
        var head = stream.ReadAndKeep(HeadRows(source.Store.Count, belief.Objective, belief.Posterior, labels));
        var needsFold = stream.RowsRead < source.Store.Count;
        var isRough = awaitsTrial && stream.Discounted > 0;
        var first = isRough || (needsFold && belief.Prior.IsFull) ? Settling.Rough : new Settling();
        var hasSettled = IsWorthSketching(head, belief)
            ? SettleFromSketch(head, ref belief)
            : _passes.Settle(head, ref belief, first, reporter);

        var rest = new Rest([], new ScoreHistogram(), 0);
        for (var fold = 0; needsFold && fold < MostFolds; fold++)
        {
            var drift = new Drift(head, belief.Objective);
            rest = Fold(head, ref belief);
            RowBlock[] inHand = [.. head, .. rest.Doubtful];
            hasSettled = SettleAfterFold(inHand, ref belief, hasNewRows: rest.Doubtful.Length > 0);
            needsFold = drift.IsTooFar(belief.Objective);
        }

        var tally = NewTally(belief);
        tally.Add((RowBlock[])[.. head, .. rest.Doubtful]);
        return new PilotResult(
            belief,
            hasSettled && !needsFold,
            head,
            tally.Sums + belief.OtherSums(),
            ScoreHistogram.Sum([tally.HeldOut, rest.HeldOut]),
            stream.Discounted + rest.Discounted)
        {
            IsRough = isRough && RowBlock.RowsIn(head) == source.Store.Count,
        };
    }

    /// <summary>
    /// A pass of the full form costs the square of the width a row, and one of the diagonal form a few dozen times the
    /// width. The diagonal form is a good guide where rows are many, and the loss is a log-likelihood.
    /// </summary>
    private static bool IsWorthSketching(RowBlock[] head, Belief belief) =>
        belief is { Prior: { IsFull: true, Groups: null }, Earlier: null, Anchor: null }
        && belief.Objective.Shape == LossShape.Logit
        && head[0] is DenseBlock { Size: >= LeastSizeToSketch }
        && RowBlock.RowsIn(head) >= RowsPerWeightToSketch * belief.Posterior.Size;

    /// <summary>Settles the mean, the prior and the sites in the diagonal form.</summary>
    private Belief Sketch(RowBlock[] head, Belief belief)
    {
        var prior = belief.Prior with { IsFull = false };
        var sketch = belief with { Prior = prior, Posterior = prior.ToGaussian() };
        _passes.Settle(head, ref sketch, new Settling(), reporter);
        return sketch with { Prior = sketch.Prior with { IsFull = true }, Posterior = sketch.Posterior.ToFull() };
    }

    /// <summary>
    /// A sketch's sites are about right, so one full pass gives the covariance, and the prior then needs no rows. Only
    /// if that moves the weights by more than their own errors are the rows fitted again.
    /// </summary>
    private bool SettleFromSketch(RowBlock[] head, ref Belief belief)
    {
        var full = Sketch(head, belief);
        var first = Settling.Rough with { HasStepped = true, IsProjected = true };
        var hasSettled = _passes.Settle(head, ref full, first, reporter);
        belief = Retuning.WithPriorSettled(full);
        var move = 2 * belief.Posterior.Cost(full.Posterior.Mean);
        var isWithinErrors = move < belief.Prior.DeterminedIn(belief.Posterior);
        return (hasSettled && isWithinErrors) || _passes.Settle(head, ref belief, Settling.Resumed, reporter);
    }

    private bool SettleAfterFold(RowBlock[] inHand, ref Belief belief, bool hasNewRows)
    {
        if (hasNewRows)
        {
            return _passes.Settle(inHand, ref belief, new Settling(), reporter);
        }

        belief = Retuning.WithPriorSettled(belief);
        return _passes.Settle(inHand, ref belief, Settling.Resumed, reporter);
    }

    private static double RarerShare(LabelSummary classes) =>
        Math.Min(classes.Points[0].Weight, classes.Points[1].Weight) / classes.Weight;

    /// <summary>A diagonal covariance could not tell which rows a wider prior puts in doubt.</summary>
    private static Belief Opened(Belief belief) =>
        belief.Prior.IsFull ? belief.With(belief.Prior.Opened(_ => true)) : belief;

    /// <summary>Visits the rows after the head, so that the belief's posterior and start count them.</summary>
    private Rest Fold(RowBlock[] head, ref Belief belief)
    {
        belief = Opened(belief);
        var total = source.Store.Count;
        var stream = source.OpenAfter(head, Visits.RowsToShuffle(belief.Posterior, total));
        var rowsLeft = total - stream.RowsRead;
        var visits = new Visits(filter, belief.Objective, belief.Posterior, belief.Folded?.Factor, rowsLeft);
        var tally = NewTally(belief);
        using var doubts = new Doubts(source, belief.Objective, (long)(DoubtShare * stream.MostRows));
        visits.VisitAll(stream, doubts, batch =>
        {
            tally.Add(batch);
            reporter.Report(TrainingStage.Tuning, reporter.Passes, null);
        });

        belief = belief with { Posterior = visits.Posterior, Folded = new Digest(visits.Factor, tally.Sums) };
        return new Rest(doubts.ToBlocks(), tally.HeldOut, stream.Discounted);
    }

    private Tally NewTally(Belief belief)
    {
        var scatter = Tally.ScatterFor(belief.Objective, belief.Prior.IsFull, hasSurveyWeights);
        return new Tally(belief.Objective, scatter, source.Workers, source.Reading.WeightsAreTallies);
    }

    /// <summary>What is kept of the rows after the head, beside their digest.</summary>
    private sealed record Rest(RowBlock[] Doubtful, ScoreHistogram HeldOut, long Discounted);
}
