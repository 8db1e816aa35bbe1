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

    public IProgress<TrainingProgress>? Progress { get; init; }

    /// <summary>What the fit starts from.</summary>
    public Origin Origin { get; init; } = new FirstFit(WarmWeights: null);

    /// <summary>The loss that the pilot fits.</summary>
    public Loss PilotLoss => Method.PilotLoss(Loss);

    public Fences FirstFences => DiscountWildRows ? Fences.Usual : Fences.None;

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
