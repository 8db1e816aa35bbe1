namespace Microsoft.ML.Pfso;

/// <summary>What the pilot learnt from all the rows.</summary>
/// <param name="Belief">The noise, the prior and the posterior.</param>
/// <param name="HasSettled">Whether they had stopped moving.</param>
/// <param name="Head">The first rows, a fair sample, with sites projected on the posterior.</param>
/// <param name="Sums">The sums of all the rows, those of earlier fits included.</param>
/// <param name="HeldOut">The held-out scores of this fit's rows, in classification.</param>
/// <param name="Discounted">How many rows hold a wild value.</param>
internal sealed record PilotResult(
    Belief Belief, bool HasSettled, RowBlock[] Head, RowSums Sums, ScoreHistogram HeldOut, long Discounted);

/// <summary>
/// Expectation propagation over all the rows, which gives every trainer its noise and prior, and RbPfso its
/// posterior. The first rows, the head, get repeated passes, as far as memory allows. The rest get one visit and are
/// folded into a digest, but for those in doubt. Then the passes go on, over the rows in hand and that digest.
/// </summary>
internal sealed class Pilot(RowSource source, SiteFilter filter, bool hasSurveyWeights, Reporter reporter)
{
    private const int RowsPerWeight = 24;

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
        if (!like.Form.HasExactCavities || objective.Shape is not (LossShape.Logit or LossShape.Quadratic))
        {
            return rows;
        }

        // It is the rarer class that carries the information.
        var likelihood = objective.Likelihood;
        var wanted = Math.Max(likelihood.LeastSampleRows, RowsPerWeight * like.Size / likelihood.RarerShare(labels));
        if (wanted < MostHeadShare * rows)
        {
            var tiles = (long)Math.Ceiling(wanted / Kernels.TileLength);
            return tiles * Kernels.TileLength;
        }

        return rows;
    }

    /// <summary>Starts from a belief, given the labels of all the rows.</summary>
    public PilotResult Run(Belief belief, LabelSummary labels)
    {
        var stream = source.Open();
        var head = stream.ReadAndKeep(HeadRows(source.Store.Count, belief.Objective, belief.Posterior, labels));
        var needsFold = stream.RowsRead < source.Store.Count;
        var first = needsFold && Visits.TakeOnePass(filter, belief.Prior.Form) ? Settling.Rough : new Settling();
        var headStart = belief.Objective.Likelihood.HeadStart(head.Length, stream.RowsRead / belief.Prior.Size);
        if (headStart > 0 && belief.Earlier is null)
        {
            _passes.Settle(head[..headStart], ref belief, Settling.Rough, reporter);
        }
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

        var tally = new Tally(belief.Objective, source, hasSurveyWeights);
        tally.Add((RowBlock[])[.. head, .. rest.Doubtful], belief.Posterior);
        return new PilotResult(
            belief,
            hasSettled && !needsFold,
            head,
            tally.Sums + belief.OtherSums(),
            ScoreHistogram.Sum([tally.HeldOut, rest.HeldOut]),
            stream.Discounted + rest.Discounted);
    }

    /// <summary>
    /// A pass of the full form costs the square of the width a row, and one of the diagonal form a few dozen times the
    /// width. The diagonal form is a good guide where rows are many, and the loss is a log-likelihood.
    /// </summary>
    public static bool IsWorthSketching(RowBlock[] head, Belief belief) =>
        belief is { Prior: { Form.Cheaper: not null, Groups: null }, Earlier: null, Anchor: null }
        && belief.Objective.Shape == LossShape.Logit
        && head[0] is DenseBlock { Size: >= LeastSizeToSketch }
        && RowBlock.RowsIn(head) >= RowsPerWeightToSketch * belief.Posterior.Size;

    /// <summary>Settles the mean, the prior and the sites in the diagonal form.</summary>
    private Belief Sketch(RowBlock[] head, Belief belief)
    {
        var prior = belief.Prior with { Form = belief.Prior.Form.Cheaper! };
        var sketch = belief with { Prior = prior, Posterior = prior.ToGaussian() };
        _passes.Settle(head, ref sketch, new Settling(), reporter);
        var posterior = belief.Prior.Form.Convert(sketch.Posterior.Precision).Around(sketch.Posterior.Mean);
        return sketch with { Prior = sketch.Prior with { Form = belief.Prior.Form }, Posterior = posterior };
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

    /// <summary>Visits the rows after the head, so that the belief's posterior and start count them.</summary>
    private Rest Fold(RowBlock[] head, ref Belief belief)
    {
        var takesOnePass = Visits.TakeOnePass(filter, belief.Prior.Form);
        belief = takesOnePass ? belief.With(belief.Prior.Opened(_ => true)) : belief;
        var total = source.Store.Count;
        var stream = source.OpenAfter(head, Visits.RowsToShuffle(takesOnePass, total));
        var rowsLeft = total - stream.RowsRead;
        var visits = new Visits(filter, belief.Objective, belief.Posterior, belief.Folded?.Factor, rowsLeft);
        var tally = new Tally(belief.Objective, source, hasSurveyWeights);
        using var doubts = new Doubts(source, belief.Objective, (long)(DoubtShare * stream.MostRows));
        visits.VisitAll(stream, doubts, (batch, posterior) =>
        {
            tally.Add(batch, posterior);
            reporter.Report(TrainingStage.Tuning, reporter.Passes, null);
        });

        belief = belief with { Posterior = visits.Posterior, Folded = new Digest(visits.Factor, tally.Sums) };
        return new Rest(doubts.ToBlocks(), tally.HeldOut, stream.Discounted);
    }

    /// <summary>What is kept of the rows after the head, beside their digest.</summary>
    private sealed record Rest(RowBlock[] Doubtful, ScoreHistogram HeldOut, long Discounted);
}
