namespace Microsoft.ML.Pfso;

/// <summary>The options that every trainer has. None needs to be set.</summary>
public abstract record PfsoTrainerOptions
{
    private protected PfsoTrainerOptions()
    {
    }

    /// <summary>The label column: Boolean for classification, Single for regression.</summary>
    public string LabelColumnName { get; init; } = "Label";

    /// <summary>The feature column: a vector of Single of known size, dense or sparse. It needs no normaliser.</summary>
    public string FeatureColumnName { get; init; } = "Features";

    /// <summary>An optional column of Single. A row of weight 3 counts as three rows, and one of weight 0 is left out.</summary>
    public string? ExampleWeightColumnName { get; init; }

    /// <summary>The standard deviation of the prior on each scaled weight. Smaller regularises more. By default it is learnt.</summary>
    public double? PriorStandardDeviation { get; init; }

    /// <summary>Whether a row with a NaN or infinite value, or a negative weight, is skipped and counted. If false, it is an error.</summary>
    public bool SkipBadRows { get; init; } = true;

    /// <summary>Whether a row with a value over 100 spreads from its column's centre has its weight cut, and is counted.</summary>
    public bool DiscountWildRows { get; init; } = true;

    /// <summary>Whether the model carries its posterior, if the method has one. Without it the file is smaller, but gives no error bars or updates.</summary>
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

    /// <summary>Checks the options, and turns them into the settings of a fit.</summary>
    internal TrainingSettings ToSettings(bool isBinary)
    {
        ArgumentException.ThrowIfNullOrEmpty(LabelColumnName);
        ArgumentException.ThrowIfNullOrEmpty(FeatureColumnName);
        Require.Between(PriorStandardDeviation, 1e-6, 1e6);
        Require.Between(NumberOfThreads, 1, int.MaxValue);
        Require.Between(MemoryBudget, RowStore.LeastBudget, long.MaxValue);
        var settings = Describe(isBinary);
        if (!isBinary && settings.Loss.Kind == LossKind.Classification)
        {
            throw new ArgumentException($"The loss {settings.Loss.Name} is for classification. For regression use Squared, Absolute, Huber, Quantile or your own.");
        }

        return settings with
        {
            PriorWidth = PriorStandardDeviation,
            DiscountWildRows = DiscountWildRows,
            Progress = Progress,
            Workers = new Workers(NumberOfThreads ?? Environment.ProcessorCount, CancellationToken),
        };
    }

    /// <summary>The method, its loss, and whatever only some trainers can set.</summary>
    private protected abstract TrainingSettings Describe(bool isBinary);

    private protected static Loss OrDefault(Loss? loss, bool isBinary) => loss ?? (isBinary ? Losses.Logistic : Losses.Squared);
}

/// <summary>The options of the KsPfso and RpPfso trainers.</summary>
public abstract record ParticleTrainerOptions : PfsoTrainerOptions
{
    private protected ParticleTrainerOptions()
    {
    }

    /// <summary>What to minimise. By default, <see cref="Losses.Logistic"/> for classification and <see cref="Losses.Squared"/> for regression.</summary>
    public Loss? Loss { get; init; }

    /// <summary>The number of particles, and when and how they move.</summary>
    public ParticleOptions Particles { get; init; } = new();

    private protected TrainingSettings Describe(Func<ParticleOptions, Method> method, bool isBinary, double? temperature = null)
    {
        ArgumentNullException.ThrowIfNull(Particles);
        Particles.Validate();
        Require.Positive(temperature, "Temperature");
        return new TrainingSettings(method(Particles), OrDefault(Loss, isBinary), isBinary) { Temperature = temperature };
    }
}

/// <summary>The options of the RbPfso trainers.</summary>
public abstract record RbPfsoTrainerOptions : PfsoTrainerOptions
{
    private protected RbPfsoTrainerOptions()
    {
    }

    /// <inheritdoc cref="ParticleTrainerOptions.Loss"/>
    public Loss? Loss { get; init; }

    /// <summary>How much of the covariance to keep. An update keeps the form of its posterior.</summary>
    public CovarianceForm Covariance { get; init; }

    private protected sealed override TrainingSettings Describe(bool isBinary)
    {
        Require.Defined(Covariance);
        return new TrainingSettings(Method.RbPfso, OrDefault(Loss, isBinary), isBinary) { Form = Covariance };
    }
}
