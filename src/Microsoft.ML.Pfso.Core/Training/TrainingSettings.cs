namespace Microsoft.ML.Pfso;

/// <summary>Everything about one fit but its rows.</summary>
internal sealed record TrainingSettings(Method Method, Loss Loss, Likelihood Likelihood)
{
    public long Seed { get; init; }

    public Workers Workers { get; init; } = Workers.Single;

    public double? PriorWidth { get; init; }

    public CovarianceForm Form { get; init; }

    public bool DiscountWildRows { get; init; } = true;

    public bool WeightsAreRelative { get; init; }

    /// <summary>The example weight that counts as one row's worth of evidence; see <see cref="WeightUnits"/>.</summary>
    public double WeightUnit { get; init; } = 1;

    /// <summary>Whether the weights rebalance the labels, and so count no rows.</summary>
    public bool WeightsRebalance { get; init; }

    /// <summary>Whether a weight is the number of separate rows that were the same.</summary>
    public bool WeightsAreTallies { get; init; }

    /// <summary>The kind of prior to learn.</summary>
    public PriorKind PriorKind { get; init; }

    /// <summary>Whether the fit is only to be scored on held-out rows, and then dropped.</summary>
    public bool IsTrial { get; init; }

    public IProgress<TrainingProgress>? Progress { get; init; }

    /// <summary>What the fit starts from.</summary>
    public Origin Origin { get; init; } = new FirstFit(WarmWeights: null);

    /// <summary>The loss that the pilot fits.</summary>
    public Loss PilotLoss => Method.PilotLoss(Loss);

    public bool HasClasses => Likelihood.HasClasses;

    public bool LearnsPrior => PriorWidth is null && Origin is not Update { Earlier.Prior.IsLearnt: false };

    public Fences FirstFences => DiscountWildRows ? Fences.Usual : Fences.None;

    /// <summary>What each example weight is multiplied by.</summary>
    public double ScaleFor(RowWeights weights) => WeightsAreRelative ? weights.RelativeScale : 1 / WeightUnit;

    /// <summary>
    /// Whether any rows had unequal weights that count no rows, so that errors need the sandwich estimate.
    /// </summary>
    public bool HasSurveyWeights(FitState fit) =>
        fit.History.HasSurveyWeights || ((WeightsAreRelative || WeightsRebalance) && fit.Weights.AreUnequal);

    public RowSource SourceOf(RowStore store, Reading reading) =>
        new(store, reading with { WeightsAreTallies = WeightsAreTallies, Scores = Likelihood.Scores }, Workers);

    public void Report(TrainingStage stage, long done, long? total) =>
        new Reporter(Progress, Workers).Report(stage, done, total);

    /// <summary>Refuses a width that cannot be trained, before any row is read.</summary>
    public void CheckWidth(int width, long memoryBudget)
    {
        if (width > Method.MostFeatures)
        {
            throw TooWide.Of(Method.Name, Method.MostFeatures, width, Method.WayToMoreFeatures);
        }

        Likelihood.CheckSize(width, Origin.FormFor(this, width));

        Method.CheckMemory(width, memoryBudget);
    }
}
