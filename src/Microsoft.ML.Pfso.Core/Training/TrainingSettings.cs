namespace Microsoft.ML.Pfso;

/// <summary>Everything about one fit but its rows.</summary>
internal sealed record TrainingSettings(Method Method, Loss Loss, Likelihood Likelihood)
{
    public long Seed { get; init; }

    public Workers Workers { get; init; } = Workers.Single;

    public double? PriorWidth { get; init; }

    public CovarianceForm Form { get; init; } = Method.Form;

    public bool DiscountWildRows { get; init; } = true;

    public bool WeightsAreRelative { get; init; }

    /// <summary>The example weight that counts as one row's worth of evidence; see <see cref="WeightUnits"/>.</summary>
    public double WeightUnit { get; init; } = 1;

    /// <summary>Whether the weights rebalance the labels, and so count no rows.</summary>
    public bool WeightsRebalance { get; init; }

    /// <summary>Whether a weight is the number of separate rows that were the same.</summary>
    public bool WeightsAreTallies { get; init; }

    /// <summary>
    /// The one-hot columns: at first those that the schema marks, and then those that the rows show too.
    /// </summary>
    public Category[] Categories { get; init; } = [];

    /// <summary>The constraints of a first fit. An update keeps those of its posterior.</summary>
    public MonotoneSlots MonotoneSlots { get; init; } = MonotoneSlots.None;

    public bool HasGroups { get; init; }

    /// <summary>The exposures of all the rows, earlier ones too. Null if none has one.</summary>
    public ExposureScale? Exposure { get; init; }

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

    /// <summary>A summary of some rows' labels, with the weights that those count for.</summary>
    public LabelSummary Weighed(LabelSummary labels, RowWeights weights) =>
        labels.Times(ScaleFor(weights) / (Exposure?.Mean ?? 1));

    /// <summary>
    /// Whether any rows had unequal weights that count no rows, so that errors need the sandwich estimate.
    /// </summary>
    public bool HasSurveyWeights(FitState fit) =>
        fit.History.HasSurveyWeights || ((WeightsAreRelative || WeightsRebalance) && fit.Weights.AreUnequal);

    public Prior FirstPriorOf(Design design, PrecisionForm form) =>
        DesignPrior.For(design, PriorWidth, Categories, Likelihood.Scores, form).As(PriorKind);

    public RowSource SourceOf(RowStore store, Reading reading) =>
        new(store, Complete(reading), Workers);

    /// <summary>A reading with all that these settings say of the rows.</summary>
    public Reading Complete(Reading reading) => reading with
    {
        WeightsAreTallies = WeightsAreTallies,
        Scores = Likelihood.Scores,
        ExposureUnit = Exposure?.Mean,
        HasGroups = HasGroups,
    };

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
