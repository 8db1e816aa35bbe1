namespace Microsoft.ML.Pfso;

/// <summary>What the pilot learnt from all the rows.</summary>
/// <param name="Belief">The noise, the prior and the posterior.</param>
/// <param name="HasSettled">Whether they had stopped moving.</param>
/// <param name="Sample">The first rows, a fair sample, with sites projected on the posterior.</param>
/// <param name="Sums">The sums of all the rows, those of earlier fits included.</param>
/// <param name="HeldOut">The held-out scores of this fit's rows, in classification.</param>
/// <param name="Discounted">How many rows hold an outlier.</param>
internal sealed record PilotResult(
    Belief Belief, bool HasSettled, RowBlock[] Sample, RowSums Sums, ScoreHistogram HeldOut, long Discounted);

/// <summary>
/// Expectation propagation over all the rows, which gives every trainer its noise and prior, and RbPfso its posterior.
/// A sample of the rows stays in memory and gets repeated passes. The rest get one pass of assumed-density filtering,
/// which leaves their sufficient statistics. The passes then go on with both.
/// </summary>
internal sealed class Pilot(RowSource source, SiteFilter filter, bool hasSurveyWeights, Reporter reporter)
{
    private const int RowsPerWeight = 24;

    // Counts have long tails, so a sample needs this many of them for each row that it would need of a class.
    private const int CountsPerClassRow = 8;

    // A sample that would be more than this share of the rows takes them all.
    private const double MostSampleShare = 2.0 / 3;
    private const int MostFilterings = 6;

    // A sketch pays from this many weights, with this many rows to each.
    private const int LeastSizeToSketch = 192;
    private const int RowsPerWeightToSketch = 8;

    // Rows with uncertain scores may take this share of a batch's memory.
    private const double UncertainShare = 0.25;

    private readonly Passes _passes = new(filter);

    /// <summary>Rows that take the place of earlier fits' rows. They join every pass, and no tally.</summary>
    public RowBlock[] Replayed { get; init; } = [];

    /// <summary>
    /// How many rows get repeated passes. After so many to a weight, one pass is enough for the rest.
    /// </summary>
    public static long SampleRows(long rows, Objective objective, Gaussian like, LabelSummary labels)
    {
        var suitsOnePass = like.Form is { HasExactCavities: true, KeepsLeverage: false };
        var isCounts = objective.Loss is TweedieLoss;
        if (!suitsOnePass || !(isCounts || objective.Shape is LossShape.Logit or LossShape.Quadratic))
        {
            return rows;
        }

        // It is the rarer class that carries the information, or the counts that are not 0.
        var likelihood = objective.Likelihood;
        var share = isCounts
            ? labels.Points.Sum(point => point.Label > 0 ? point.Weight : 0) / labels.Weight / CountsPerClassRow
            : likelihood.RarerShare(labels);

        var wanted = Math.Max(likelihood.LeastSampleRows, RowsPerWeight * like.Size / share);
        if (wanted < MostSampleShare * rows)
        {
            var tiles = (long)Math.Ceiling(wanted / Kernels.TileLength);
            return tiles * Kernels.TileLength;
        }

        return rows;
    }

    /// <summary>Starts from a belief, given the labels of all the rows and any sites that the first have had.</summary>
    public PilotResult Run(Belief belief, LabelSummary labels, RowBlock[] earlierSites)
    {
        // One pass is exact for a parabola. For other losses it leaves the rows of rare levels with rough sites.
        var needsAll = belief.Prior.Form.KeepsLeverage && belief.Objective.Shape != LossShape.Quadratic;
        var stream = new RowStream(source.Store, source.Reading, source.Workers) { IsUncapped = needsAll };

        // A sample would hold too little of each group to show how alike its rows are.
        var all = source.Store.Count;
        var sample = stream.ReadAndKeep(
            source.Reading.HasGroups ? all : SampleRows(all, belief.Objective, belief.Posterior, labels));
        var needsFiltering = stream.RowsRead < source.Store.Count;
        var first = needsFiltering && AssumedDensityFilter.TakeOnePass(filter, belief.Prior.Form)
            ? Settling.Rough
            : new Settling();
        var inherits = RowBlock.InheritSites(sample, earlierSites, belief.Posterior.Mean);
        first = first with { IsProjected = inherits, HasStepped = inherits };
        var headStart = belief.Objective.Likelihood.HeadStart(sample.Length, stream.RowsRead / belief.Prior.Size);
        if (headStart > 0 && belief.Earlier is null && earlierSites is [])
        {
            _passes.Settle(sample[..headStart], ref belief, Settling.Rough, reporter);
        }

        var hasSettled = IsWorthSketching(sample, belief)
            ? SettleFromSketch(sample, ref belief)
            : _passes.Settle(WithReplayed(sample), ref belief, first, reporter);

        var rest = new Rest([], new ScoreHistogram(), 0);
        for (var count = 0; needsFiltering && count < MostFilterings; count++)
        {
            var check = new StaleSiteCheck(sample, belief.Objective);
            rest = FilterRest(sample, ref belief);
            var inHand = WithReplayed([.. sample, .. rest.Uncertain]);
            hasSettled = SettleAfterFiltering(inHand, ref belief, hasNewRows: rest.Uncertain.Length > 0);
            needsFiltering = check.AreStale(belief.Objective);
        }

        var tally = new Tally(belief.Objective, source, hasSurveyWeights);
        RowBlock[] kept = [.. sample, .. rest.Uncertain];
        belief.HoldOutGroups(kept);
        tally.Add(kept, belief.Posterior);
        return new PilotResult(
            belief,
            hasSettled && !needsFiltering,
            sample,
            tally.Sums + belief.OtherSums(),
            ScoreHistogram.Sum([tally.HeldOut, rest.HeldOut]),
            stream.Discounted + rest.Discounted);
    }

    /// <summary>
    /// A pass of the full form costs the square of the width a row, and one of the diagonal form a few dozen times the
    /// width. The diagonal form is a good guide where rows are many, and the loss is a log-likelihood.
    /// </summary>
    private static bool IsWorthSketching(RowBlock[] sample, Belief belief) =>
        belief is { Prior: { Form.Cheaper: not null, Groups: null }, Earlier: null, ProximalPrior: null }
        && belief.Objective.Shape == LossShape.Logit
        && sample[0] is DenseBlock { Size: >= LeastSizeToSketch }
        && RowBlock.RowsIn(sample) >= RowsPerWeightToSketch * belief.Posterior.Size;

    private RowBlock[] WithReplayed(RowBlock[] rows) => [.. rows, .. Replayed];

    /// <summary>Settles the mean, the prior and the sites in the diagonal form.</summary>
    private Belief Sketch(RowBlock[] sample, Belief belief)
    {
        var prior = belief.Prior with { Form = belief.Prior.Form.Cheaper! };
        var sketch = belief with { Prior = prior, Posterior = prior.ToGaussian() };
        _passes.Settle(sample, ref sketch, new Settling(), reporter);
        var posterior = belief.Prior.Form.Convert(sketch.Posterior.Precision).Around(sketch.Posterior.Mean);
        return sketch with { Prior = sketch.Prior with { Form = belief.Prior.Form }, Posterior = posterior };
    }

    /// <summary>
    /// A sketch's sites are about right, so one full pass gives the covariance, and the prior then needs no rows. Only
    /// if that moves the weights by more than their own errors are the rows fitted again.
    /// </summary>
    private bool SettleFromSketch(RowBlock[] sample, ref Belief belief)
    {
        var full = Sketch(sample, belief);
        var first = Settling.Rough with { HasStepped = true, IsProjected = true };
        var hasSettled = _passes.Settle(sample, ref full, first, reporter);
        belief = Retuning.WithPriorSettled(full);
        var move = 2 * belief.Posterior.Cost(full.Posterior.Mean);
        var isWithinErrors = move < belief.Prior.EdfIn(belief.Posterior);
        return (hasSettled && isWithinErrors) || _passes.Settle(sample, ref belief, Settling.Resumed, reporter);
    }

    private bool SettleAfterFiltering(RowBlock[] inHand, ref Belief belief, bool hasNewRows)
    {
        if (hasNewRows)
        {
            return _passes.Settle(inHand, ref belief, new Settling(), reporter);
        }

        belief = Retuning.WithPriorSettled(belief);
        return _passes.Settle(inHand, ref belief, Settling.Resumed, reporter);
    }

    /// <summary>Filters the rows after the sample, so that the belief counts them.</summary>
    private Rest FilterRest(RowBlock[] sample, ref Belief belief)
    {
        var takesOnePass = AssumedDensityFilter.TakeOnePass(filter, belief.Prior.Form);
        belief = takesOnePass ? belief.With(belief.Prior.Opened(_ => true)) : belief;
        var total = source.Store.Count;
        var endsEarly = takesOnePass && !belief.Prior.Form.KeepsLeverage;
        var stream = source.OpenAfter(sample, AssumedDensityFilter.RowsToShuffle(endsEarly, total));
        var rowsLeft = total - stream.RowsRead;
        var filtering =
            new AssumedDensityFilter(filter, belief.Objective, belief.Posterior, belief.Filtered?.Factor, rowsLeft);
        var tally = new Tally(belief.Objective, source, hasSurveyWeights);
        using var uncertain = new UncertainRows(source, belief.Objective, (long)(UncertainShare * stream.MostRows));
        filtering.FilterAll(stream, uncertain, (batch, posterior) =>
        {
            tally.Add(batch, posterior);
            reporter.Report(TrainingStage.Tuning, reporter.Passes, null);
        });

        var filtered = new SufficientStatistics(filtering.Factor, tally.Sums);
        belief = belief with { Posterior = filtering.Posterior, Filtered = filtered };
        return new Rest(uncertain.ToBlocks(), tally.HeldOut, stream.Discounted);
    }

    /// <summary>What is kept of the rows after the sample, beside their sufficient statistics.</summary>
    private sealed record Rest(RowBlock[] Uncertain, ScoreHistogram HeldOut, long Discounted);
}
