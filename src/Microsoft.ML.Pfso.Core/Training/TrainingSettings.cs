namespace Microsoft.ML.Pfso;

/// <summary>Everything about one fit but its rows.</summary>
internal sealed record TrainingSettings(Method Method, Loss Loss, bool IsBinary)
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

    /// <summary>Null unless the label is a key.</summary>
    public ClassSet? Classes { get; init; }

    public IProgress<TrainingProgress>? Progress { get; init; }

    /// <summary>What the fit starts from.</summary>
    public Origin Origin { get; init; } = new FirstFit(WarmWeights: null);

    /// <summary>The loss that the pilot fits.</summary>
    public Loss PilotLoss => Method.PilotLoss(Loss);

    public bool HasClasses => IsBinary || Classes is not null;

    public bool LearnsPrior => PriorWidth is null && Origin is not Update { Earlier.Prior.IsLearnt: false };

    public Fences FirstFences => DiscountWildRows ? Fences.Usual : Fences.None;

    /// <summary>What each example weight is multiplied by.</summary>
    public double ScaleFor(RowWeights weights) => WeightsAreRelative ? weights.RelativeScale : 1 / WeightUnit;

    /// <summary>Whether the weights are unequal and count no rows, so that errors need the sandwich estimate.</summary>
    public bool AreSurveyWeights(RowWeights weights) => (WeightsAreRelative || WeightsRebalance) && weights.AreUnequal;

    public void Report(TrainingStage stage, long done, long? total) =>
        new Reporter(Progress, Workers).Report(stage, done, total);

    /// <summary>Refuses a width that cannot be trained, before any row is read.</summary>
    public void CheckWidth(int width, long memoryBudget)
    {
        if (width > Method.MostFeatures)
        {
            throw TooWide(Method.Name, Method.MostFeatures, width, Method.WayToMoreFeatures);
        }

        if (Origin.IsFull(Form, width) && width > FullGaussian.MostFeatures)
        {
            throw TooWide("Covariance = Full", FullGaussian.MostFeatures, width, Method.UseDefaultRbPfso);
        }

        Method.CheckMemory(width, memoryBudget);
    }

    private static InvalidOperationException TooWide(string subject, int most, int width, string wayOut)
    {
        var cause = FormattableString.Invariant($"{subject} takes at most {most:N0} features, ")
            + FormattableString.Invariant($"and the data has {width:N0}.");
        return new InvalidOperationException($"{cause} {wayOut}");
    }
}
