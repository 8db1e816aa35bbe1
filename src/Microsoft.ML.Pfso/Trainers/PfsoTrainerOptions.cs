namespace Microsoft.ML.Pfso;

/// <summary>The options that every trainer has. None needs to be set.</summary>
public abstract record PfsoTrainerOptions
{
    private const double NarrowestPrior = 1e-6;
    private const double WidestPrior = 1e6;

    private protected PfsoTrainerOptions()
    {
    }

    /// <summary>The label column: Boolean for two classes, a key for more, and Single for regression.</summary>
    public string LabelColumnName { get; init; } = "Label";

    /// <summary>
    /// The feature column: a vector of Single of known size, dense or sparse. It needs no normaliser.
    /// </summary>
    public string FeatureColumnName { get; init; } = "Features";

    /// <summary>
    /// An optional column of Single. A row of weight 3 counts as three rows, and one of weight 0 is left out.
    /// </summary>
    public string? ExampleWeightColumnName { get; init; }

    /// <summary>
    /// Whether only the ratios of the example weights matter, as with survey weights. The rows of each call of Fit then
    /// count for their effective number, whatever their weights sum to, and the error bars allow for unequal weights.
    /// </summary>
    public bool RelativeExampleWeights { get; init; }

    /// <summary>
    /// An optional column of text, keys or integers that names the customer, patient or shop that a row belongs to.
    /// Groups are then held out whole, and the error bars allow for them. Scoring does not need the column.
    /// </summary>
    public string? GroupColumnName { get; init; }

    /// <summary>
    /// The standard deviation of the prior on each scaled weight. Smaller regularises more. By default it is learnt.
    /// </summary>
    public double? PriorStandardDeviation { get; init; }

    /// <summary>
    /// Whether a row with a NaN or infinite value, or a negative weight, is skipped and counted. If false, it is an
    /// error.
    /// </summary>
    public bool SkipBadRows { get; init; } = true;

    /// <summary>
    /// Whether a row with a value over 100 spreads from its column's centre has its weight cut, and is counted, when
    /// the other rows contradict it.
    /// </summary>
    public bool DiscountWildRows { get; init; } = true;

    /// <summary>
    /// Whether the model carries its posterior, if the method has one. Without it the file is smaller, but gives no
    /// error bars or updates.
    /// </summary>
    public bool KeepPosterior { get; init; } = true;

    /// <summary>The most threads to use; by default, all cores. The model is the same for any number.</summary>
    public int? NumberOfThreads { get; init; }

    /// <summary>
    /// The bytes that a fit may use for rows, at least 65,536. Rows that do not fit go through a temporary file.
    /// By default it is a quarter of the memory that the process may use.
    /// </summary>
    public long? MemoryBudget { get; init; }

    /// <summary>Receives reports on the thread that called Fit.</summary>
    public IProgress<TrainingProgress>? Progress { get; init; }

    /// <summary>Stops a fit with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; init; }

    internal virtual string? ExposureColumn => null;

    internal virtual MonotoneNames MonotoneNames => MonotoneNames.None;

    /// <summary>Checks the options, and turns them into the settings of a fit.</summary>
    internal TrainingSettings ToSettings(Likelihood likelihood)
    {
        ArgumentException.ThrowIfNullOrEmpty(LabelColumnName);
        ArgumentException.ThrowIfNullOrEmpty(FeatureColumnName);
        Require.Between(PriorStandardDeviation, NarrowestPrior, WidestPrior);
        Require.Between(NumberOfThreads, 1, int.MaxValue);
        Require.Between(MemoryBudget, RowStore.LeastBudget, long.MaxValue);
        MonotoneNames.Check();
        var settings = Describe(likelihood);
        if (likelihood.ObjectionTo(settings.Loss) is { } objection)
        {
            throw new ArgumentException(objection);
        }

        var threads = NumberOfThreads ?? Environment.ProcessorCount;
        return settings with
        {
            PriorWidth = PriorStandardDeviation,
            DiscountWildRows = DiscountWildRows,
            WeightsAreRelative = RelativeExampleWeights,
            HasGroups = GroupColumnName is not null,
            Progress = Progress,
            Workers = new Workers(threads, CancellationToken),
        };
    }

    /// <summary>The loss of a trainer whose Score is a mean, given its name and that of one that takes any.</summary>
    private protected static Loss WithLogLink(Loss? loss, string trainer, string other) =>
        loss is null or { Kind: LossKind.LogLink }
            ? loss ?? Losses.Poisson
            : throw new ArgumentException(
                $"{trainer} takes the loss Poisson, Gamma or Tweedie, and not {loss.Name}. {other} takes any.");

    /// <summary>The method, its loss, and whatever only some trainers can set.</summary>
    private protected abstract TrainingSettings Describe(Likelihood likelihood);
}
