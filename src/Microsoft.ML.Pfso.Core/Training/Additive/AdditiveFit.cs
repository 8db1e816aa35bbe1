namespace Microsoft.ML.Pfso;

/// <summary>What a user may say about an additive model's terms.</summary>
/// <param name="MostPairs">The most terms of two or three variables, with those asked for.</param>
/// <param name="StraightSlots">The slots that get no curve and join no chosen pair.</param>
/// <param name="Pairs">The pairs to include, each with its lower slot first.</param>
internal sealed record TermWishes(
    int? MostPairs, IReadOnlySet<int> StraightSlots, IReadOnlyList<(Variable First, Variable Second)> Pairs)
{
    /// <summary>The slots whose lines carry on beyond the rows: only those that the user made straight.</summary>
    public IReadOnlySet<int> Trends { get; } = StraightSlots;
}

/// <summary>GamPfso, which is RbPfso on the columns of a design.</summary>
internal sealed class AdditiveMethod(string name = "GamPfso") : RbMethod(name, Design.MostFeatures)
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

        var sizes = TermSizes.For(weights, labels, settings);
        var models = new CandidateModels(store, weightScale, settings, reporter);
        var notes = new List<string>();
        var wishes = WishesUnder(settings, store.Width);
        var ranges = ColumnRange.Of(store, settings.Workers);
        var model = CurveChoice.Run(models, ranges, sizes, wishes, (Surrogate.FirstFor(real, labels), labels), notes);
        var rows = new SearchRows(models, model);
        var isStraight = settings.PriorKind.HasFlag(PriorKind.Straight);
        model = isStraight ? model : new Sharpening(models, rows, ranges).Run(model);
        model = new NamedPairs(models, rows, sizes, wishes).Run(model, notes);
        model = new PairChoice(models, rows, sizes, wishes).Run(model);
        model = new GridChoice(models, rows, sizes, wishes).Run(model);
        model.Release();

        var design = models.Pruned(model);
        var belief = models.Carried(model, design) with { TotalWeight = weightScale * weights.Sum };
        var rowCount = (int)RowBlock.RowsIn(model.Rows);
        design = settings.IsTrial
            ? design
            : Terms.Measure(design, models.Categories, store.Load(0, rowCount), rowCount, settings.Workers);

        return new FitState(weights, models.ReadingOf(design), belief, real, labels)
        {
            Notes = notes,
            MonotoneSlots = settings.MonotoneSlots,
            EarlierSites = settings.HasGroups ? [] : model.Rows,
        };
    }

    /// <summary>A straight model keeps the columns of its curves only so that an update can bend them.</summary>
    private TermWishes WishesUnder(TrainingSettings settings, int width)
    {
        if (!settings.PriorKind.HasFlag(PriorKind.Straight))
        {
            return Wishes;
        }

        var straight = settings.IsTrial ? Enumerable.Range(0, width).ToHashSet() : Wishes.StraightSlots;
        return Wishes with { MostPairs = 0, StraightSlots = straight, Pairs = [] };
    }
}
