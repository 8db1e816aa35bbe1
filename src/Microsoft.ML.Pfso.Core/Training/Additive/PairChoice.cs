using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Adds the pairs that a user asked for, and then rounds of those that screening favours, as long as they lower the
/// leave-one-out cost by more than choosing them could.
/// </summary>
internal sealed class PairChoice(CandidateModels models, TermSizes sizes, TermWishes wishes)
{
    private const int Rounds = 2;
    private const int MostInRound = 20;
    private const int MostScreenedFeatures = 48;
    private const int RowsForShares = 8192;
    private const double MostEffectToTry = 2;

    // In nats. A pair counts as chosen with this much evidence for it, and is dropped with this much against it.
    private const double ClearEvidence = 1;
    private const double LeastEvidence = -2;

    // The leave-one-out cost still flatters pairs: by about this many nats for each whose variance was learnt from the
    // same rows, and by this many more for each that was then chosen, or by the log of the odds against its being so.
    private const double GainPerTried = 0.5;
    private const double GainPerChosen = 1.5;

    private readonly List<Pair> _asked = [];

    /// <summary>The terms to fit to all the rows, and a belief to start from.</summary>
    public (Design Design, Belief Belief) Run(CandidateModel model, List<string> notes)
    {
        MeasureAsked(model, notes);
        model = _asked.Count == 0 ? model : models.Next(model, model.Design.With(_asked));
        for (var round = 0; round < Rounds && WithMorePairs(model) is { } better; round++)
        {
            model = better;
        }

        var design = model.Design.With(Supported(model, LeastEvidence));
        return (design, models.Carried(model, design));
    }

    private void MeasureAsked(CandidateModel model, List<string> notes)
    {
        foreach (var (first, second) in wishes.Pairs)
        {
            var firstAxis = model.Design.AxisOf(first);
            var secondAxis = model.Design.AxisOf(second);
            if (firstAxis is { Knots.Intervals: > 0 } && secondAxis is { Knots.Intervals: > 0 })
            {
                _asked.Add(Measure(firstAxis, secondAxis, model));
            }
            else
            {
                notes.Add(Invariant($"The pair of slots {first} and {second} is left out, since one never varies."));
            }
        }
    }

    /// <summary>Null if no more pairs help.</summary>
    private CandidateModel? WithMorePairs(CandidateModel model)
    {
        var kept = Supported(model, LeastEvidence);
        var room = Math.Min((wishes.MostPairs ?? Design.MostPairs) - kept.Count, MostInRound);
        var ranked = room > 0 ? Screen(model) : [];
        var favoured = Math.Min(Screening.CountBeyondChance(ranked, model.Design.Pairs.Length), room);

        // Screening underrates the pairs of correlated features, so where candidates are few they are simply tried.
        // That is too dear for features that groups fix, whose pairs need many more rows.
        var bearable = Math.Min(sizes.BearablePairs, room);
        var areFew = model.Design.Pairs.Length == _asked.Count && ranked.Count <= 2 * bearable
            && ranked.TrueForAll(pair => model.DesignEffect(pair.First, pair.Second) < MostEffectToTry);
        var bold = areFew ? Math.Min(bearable, ranked.Count) : 0;
        var better = bold > favoured ? Try(model, kept, ranked[..bold], ranked.Count) : null;
        return better ?? Try(model, kept, ranked[..favoured], ranked.Count);
    }

    /// <summary>The pairs of the strongest features that the candidate model lacks, best first.</summary>
    private List<CandidateTerm> Screen(CandidateModel model)
    {
        var design = model.Design;
        var strongest = TermShape.AllOf(design, model.Belief.Posterior.Mean)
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
        var candidates = Screening.Pairs(model, models, axes).Where(c => !present.Contains((c.First, c.Second)));
        return [.. candidates.OrderByDescending(candidate => candidate.Evidence)];
    }

    private CandidateModel? Try(CandidateModel model, List<Pair> kept, List<CandidateTerm> candidates, int screened)
    {
        List<Pair> pairs = [.. kept];
        foreach (var candidate in candidates)
        {
            if (pairs.Sum(pair => pair.ColumnCount) < TermSizes.MostPairColumns)
            {
                pairs.Add(Measure(candidate.First, candidate.Second, model));
            }
        }

        if (pairs.Count == kept.Count)
        {
            return null;
        }

        var next = models.Next(model, model.Design.With(pairs));
        var clear = Supported(next, ClearEvidence);
        var added = Math.Max(clear.Except(kept).Count(), 1);
        var (gain, error) = CandidateModels.Gain(model, next);
        var perChosen = Math.Max(GainPerChosen, Math.Log((double)screened / added) + GainPerTried);
        var flattery = (GainPerTried * (pairs.Count - kept.Count)) + (perChosen * added);

        // The cost counts every row, so what flatters it does so once for each row that is worth one.
        var terms = Enumerable.Range(next.Design.Axes.Length + kept.Count, pairs.Count - kept.Count);
        return gain - error > flattery * terms.Average(next.DesignEffect) ? next : null;
    }

    private List<Pair> Supported(CandidateModel model, double leastEvidence)
    {
        var first = model.Design.Axes.Length;
        bool Stays(Pair pair, int index) => _asked.Contains(pair) || model.Evidence(first + index) > leastEvidence;
        return [.. model.Design.Pairs.Where(Stays)];
    }

    private Pair Measure(Axis first, Axis second, CandidateModel model)
    {
        // Many pairs that were asked for share the columns that there are.
        var order = Math.Min(sizes.PairOrder, (int)Math.Sqrt(TermSizes.MostPairColumns / (wishes.Pairs.Count + 1)));
        var rowCount = (int)Math.Min(RowBlock.RowsIn(model.Rows), RowsForShares);
        return Pair.Measure(first, second, order, models.Store.Load(0, rowCount), rowCount);
    }
}
