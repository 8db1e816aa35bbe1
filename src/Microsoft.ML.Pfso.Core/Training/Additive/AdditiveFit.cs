namespace Microsoft.ML.Pfso;

/// <summary>What a user may say about an additive model's terms.</summary>
/// <param name="MostPairs">The most pairs, with those asked for.</param>
/// <param name="StraightSlots">The slots that get no curve and join no chosen pair.</param>
/// <param name="Pairs">The pairs of slots to include, each with its lower slot first.</param>
internal sealed record TermWishes(int? MostPairs, IReadOnlySet<int> StraightSlots, IReadOnlyList<(int, int)> Pairs);

/// <summary>GamPfso, which is RbPfso on the columns of a design.</summary>
internal sealed class AdditiveMethod() : RbMethod("GamPfso", Design.MostFeatures)
{
    public override string WayToMoreFeatures => TooWide.UseDefaultRbPfso;

    public override bool IsAdditive => true;
}

/// <summary>A first fit of an additive model, which starts from the terms and weights of a search.</summary>
internal sealed record AdditiveFit(TermWishes Wishes) : Origin
{
    public override FitState Begin(RowStore store, TrainingSettings settings, Reporter reporter)
    {
        var weights = RowWeights.Of(store);
        var weightScale = settings.ScaleFor(weights);
        var labels = settings.Weighed(settings.Likelihood.Summarise(store, settings.Workers), weights);
        var real = settings.Likelihood.Tune(settings.PilotLoss, labels);

        var sizes = TermSizes.For(weights, labels, settings.Likelihood);
        var models = new CandidateModels(store, weightScale, settings, reporter);
        var notes = new List<string>();
        var wishes = WishesUnder(settings, store.Width);
        var model = CurveChoice.Run(models, sizes, wishes, Surrogate.FirstFor(real, labels), notes);
        var (design, belief) = new PairChoice(models, sizes, wishes).Run(model, notes);
        belief = belief with { TotalWeight = weightScale * weights.Sum };
        return new FitState(weights, models.ReadingOf(design), belief, real, labels) { Notes = notes };
    }

    /// <summary>A straight model keeps the columns of its curves only so that an update can bend them.</summary>
    private TermWishes WishesUnder(TrainingSettings settings, int width)
    {
        if (!settings.PriorKind.HasFlag(PriorKind.Straight))
        {
            return Wishes;
        }

        var straight = settings.IsTrial ? Enumerable.Range(0, width).ToHashSet() : Wishes.StraightSlots;
        return new TermWishes(MostPairs: 0, straight, Pairs: []);
    }
}
