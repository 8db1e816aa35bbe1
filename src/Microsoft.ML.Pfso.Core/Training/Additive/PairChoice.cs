namespace Microsoft.ML.Pfso;

/// <summary>
/// Adds rounds of the pairs that screening favours, as long as they lower the leave-one-out cost by more than choosing
/// them could.
/// </summary>
internal sealed class PairChoice(CandidateModels models, SearchRows rows, TermSizes sizes, TermWishes wishes)
{
    private const int Rounds = 2;
    private const int MostInRound = 45;
    private const int MostUnscreened = 20;
    private const int MostScreenedFeatures = 48;
    private const double MostEffectToTry = 2;

    // The leave-one-out cost still flatters pairs: by about this many nats for each whose variance was learnt from the
    // same rows, and by this many more for each that was then chosen, or by the log of the odds against its being so.
    private const double GainPerTried = 0.5;
    private const double GainPerChosen = 1.5;

    public CandidateModel Run(CandidateModel model)
    {
        for (var round = 0; round < Rounds && WithMorePairs(model, isFirst: round == 0) is { } better; round++)
        {
            model = better;
        }

        return model;
    }

    /// <summary>Null if no more pairs help.</summary>
    private CandidateModel? WithMorePairs(CandidateModel model, bool isFirst)
    {
        var kept = models.Pruned(model);
        var room = Math.Min((wishes.MostPairs ?? Design.MostPairs) - kept.Joints().Count, MostInRound);
        var ranked = room > 0 ? Screen(model) : [];
        var favoured = Math.Min(Screening.CountBeyondChance(ranked, model.Design.Pairs.Length), room);

        // Screening underrates the pairs of correlated features, so where candidates are few they are simply tried.
        // That is too dear for features that groups fix, whose pairs need many more rows.
        var bearable = Math.Min(sizes.BearablePairs, Math.Min(room, MostUnscreened));
        var areFew = isFirst && ranked.Count <= 2 * bearable
            && ranked.TrueForAll(pair =>
                model.DesignEffect([pair.First.Variable, pair.Second.Variable]) < MostEffectToTry);
        var bold = areFew ? Math.Min(bearable, ranked.Count) : 0;
        var better = bold > favoured ? Try(model, kept, ranked[..bold], ranked.Count) : null;
        return better ?? Try(model, kept, ranked[..favoured], ranked.Count);
    }

    /// <summary>The pairs of the strongest features that the candidate model lacks, best first.</summary>
    private List<CandidateTerm> Screen(CandidateModel model)
    {
        var design = model.Design;
        var strongest = model.Strongest(models.Categories, wishes)
            .Where(variable => !variable.IsCategory)
            .Select(variable => design.AxisOf(variable.Slot)!)
            .Where(axis => axis.Knots.Intervals > 0)
            .Take(MostScreenedFeatures);

        Axis[] axes = [.. strongest.OrderBy(axis => axis.Slot)];
        if (axes.Length < 2)
        {
            return [];
        }

        var present = design.Pairs.Select(pair => (pair.First.Slot, pair.Second.Slot)).ToHashSet();
        var candidates = Screening.Pairs(model, models, axes)
            .Where(candidate => !present.Contains((candidate.First.Slot, candidate.Second.Slot)));
        return [.. candidates.OrderByDescending(candidate => candidate.Evidence)];
    }

    private CandidateModel? Try(CandidateModel model, Design kept, List<CandidateTerm> candidates, int screened)
    {
        List<Pair> pairs = [.. kept.Pairs];
        var room = TermSizes.RoomInCovariance(kept.With(pairs: [])) - sizes.PairColumns;
        var most = Math.Min(TermSizes.MostPairColumns, room);
        int OrderAt(int place) => sizes.PairOrderAt(kept.Pairs.Length + place + 1);
        foreach (var pair in rows.PairsOf([.. candidates.Select((own, k) => (own.First, own.Second, OrderAt(k)))]))
        {
            if (pairs.Sum(own => own.ColumnCount) < most)
            {
                pairs.Add(pair);
            }
        }

        var tried = pairs.Count - kept.Pairs.Length;
        if (tried == 0)
        {
            return null;
        }

        var next = models.Next(model, kept.With(pairs: pairs));
        var terms = Enumerable.Range(next.Design.FirstGrid - tried, tried);
        var added = Math.Max(terms.Count(term => next.Evidence(term) > CandidateModels.ClearEvidence), 1);
        var (gain, error) = models.Gain(model, next);
        var perChosen = Math.Max(GainPerChosen, Math.Log((double)screened / added) + GainPerTried);
        var flattery = (GainPerTried * tried) + (perChosen * added);

        // The cost counts every row, so what flatters it does so once for each row that is worth one.
        return next.Replaces(model, gain - error > flattery * terms.Average(next.DesignEffect));
    }
}
