using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Adds the pairs that a user asked for, and then rounds of those that screening favours, as long as they lower the
/// leave-one-out cost by more than choosing them could.
/// </summary>
internal sealed class PairChoice(Drafts drafts, TermSizes sizes, TermWishes wishes)
{
    private const int Rounds = 2;
    private const int MostInRound = 20;
    private const int MostScreenedFeatures = 48;
    private const int RowsForShares = 8192;

    // In nats. A pair is doubted without this much evidence for it, and dropped with this much against it.
    private const double ClearEvidence = 1;
    private const double LeastEvidence = -2;

    // The leave-one-out cost still flatters pairs: by about this many nats for each whose variance was learnt from the
    // same rows, and by this many more for each that was then chosen, or by the log of the odds against its being so.
    private const double GainPerTried = 0.5;
    private const double GainPerChosen = 1.5;

    // Fewer doubted pairs than this are not worth another fit.
    private const double LeastDoubtedShare = 0.25;

    private readonly List<Pair> _asked = [];

    /// <summary>The terms to fit to all the rows, and a belief to start from.</summary>
    public (Design Design, Belief Belief) Run(Draft draft, List<string> notes)
    {
        MeasureAsked(draft, notes);
        draft = _asked.Count == 0 ? draft : drafts.Next(draft, draft.Design.With(_asked));
        for (var round = 0; round < Rounds && WithMorePairs(draft) is { } better; round++)
        {
            draft = better;
        }

        var design = draft.Design.With(Supported(draft, LeastEvidence));
        return (design, drafts.Carried(draft, design));
    }

    private void MeasureAsked(Draft draft, List<string> notes)
    {
        foreach (var (first, second) in wishes.Pairs)
        {
            var firstAxis = draft.Design.AxisOf(first);
            var secondAxis = draft.Design.AxisOf(second);
            if (firstAxis is { Knots.Intervals: > 0 } && secondAxis is { Knots.Intervals: > 0 })
            {
                _asked.Add(Measure(firstAxis, secondAxis, draft));
            }
            else
            {
                notes.Add(Invariant($"The pair of slots {first} and {second} is left out, since one never varies."));
            }
        }
    }

    /// <summary>Null if no more pairs help.</summary>
    private Draft? WithMorePairs(Draft draft)
    {
        var kept = Supported(draft, LeastEvidence);
        var room = Math.Min((wishes.MostPairs ?? Design.MostPairs) - kept.Count, MostInRound);
        var ranked = room > 0 ? Screen(draft) : [];
        var favoured = Math.Min(Screening.CountBeyondChance(ranked, draft.Design.Pairs.Length), room);

        // Screening underrates the pairs of correlated features, so where candidates are few they are simply tried.
        var bearable = Math.Min(sizes.BearablePairs, room);
        var areFew = draft.Design.Pairs.Length == _asked.Count && ranked.Count <= 2 * bearable;
        var bold = areFew ? Math.Min(bearable, ranked.Count) : 0;
        var better = bold > favoured ? Try(draft, kept, ranked[..bold], ranked.Count) : null;
        return better ?? Try(draft, kept, ranked[..favoured], ranked.Count);
    }

    /// <summary>The pairs of the strongest features that the draft lacks, best first.</summary>
    private List<Candidate> Screen(Draft draft)
    {
        var design = draft.Design;
        var strongest = TermShape.AllOf(design, draft.Belief.Posterior.Mean)
            .Take(design.Axes.Length)
            .Where(shape => shape.First.Knots.Intervals > 0 && !wishes.StraightSlots.Contains(shape.First.Slot))
            .OrderByDescending(shape => shape.Importance)
            .Take(MostScreenedFeatures);

        Axis[] axes = [.. strongest.Select(shape => shape.First).OrderBy(axis => axis.Slot)];
        if (axes.Length < 2)
        {
            return [];
        }

        var present = design.Pairs.Select(pair => (pair.First, pair.Second)).ToHashSet();
        var candidates = Screening.Pairs(draft, drafts, axes).Where(c => !present.Contains((c.First, c.Second)));
        return [.. candidates.OrderByDescending(candidate => candidate.Evidence)];
    }

    private Draft? Try(Draft draft, List<Pair> kept, List<Candidate> candidates, int screened)
    {
        List<Pair> pairs = [.. kept];
        foreach (var candidate in candidates)
        {
            if (pairs.Sum(pair => pair.ColumnCount) < TermSizes.MostPairColumns)
            {
                pairs.Add(Measure(candidate.First, candidate.Second, draft));
            }
        }

        if (pairs.Count == kept.Count)
        {
            return null;
        }

        var next = drafts.Next(draft, draft.Design.With(pairs));
        var clear = Supported(next, ClearEvidence);
        var added = Math.Max(clear.Except(kept).Count(), 1);
        var (gain, error) = Drafts.Gain(draft, next);
        var perChosen = Math.Max(GainPerChosen, Math.Log((double)screened / added) + GainPerTried);
        var flattery = (GainPerTried * (pairs.Count - kept.Count)) + (perChosen * added);
        return gain - error > flattery ? Pruned(next, clear) : null;
    }

    /// <summary>
    /// Pairs that overlap can each seem needless beside the others. So the doubted ones go only if they are not missed.
    /// </summary>
    private Draft Pruned(Draft draft, List<Pair> clear)
    {
        var doubted = draft.Design.Pairs.Length - clear.Count;
        if (doubted < LeastDoubtedShare * draft.Design.Pairs.Length)
        {
            return draft;
        }

        var pruned = drafts.Next(draft, draft.Design.With(clear));
        var (gain, error) = Drafts.Gain(pruned, draft);
        return gain - error > GainPerTried * doubted ? draft : pruned;
    }

    private List<Pair> Supported(Draft draft, double leastEvidence)
    {
        var first = draft.Design.Axes.Length;
        bool Stays(Pair pair, int index) => _asked.Contains(pair) || draft.Evidence(first + index) > leastEvidence;
        return [.. draft.Design.Pairs.Where(Stays)];
    }

    private Pair Measure(Axis first, Axis second, Draft draft)
    {
        // Many pairs that were asked for share the columns that there are.
        var order = Math.Min(sizes.PairOrder, (int)Math.Sqrt(TermSizes.MostPairColumns / (wishes.Pairs.Count + 1)));
        var rowCount = (int)Math.Min(RowBlock.RowsIn(draft.Rows), RowsForShares);
        return Pair.Measure(first, second, order, drafts.Store.Load(0, rowCount), rowCount);
    }
}
