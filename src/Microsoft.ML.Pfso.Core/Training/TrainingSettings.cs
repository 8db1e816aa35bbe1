namespace Microsoft.ML.Pfso;

/// <summary>Everything about one fit but its rows.</summary>
internal sealed record TrainingSettings(Method Method, Loss Loss, bool IsBinary)
{
    public long Seed { get; init; }

    public Workers Workers { get; init; } = Workers.Single;

    public double? PriorWidth { get; init; }

    public double? Temperature { get; init; }

    public CovarianceForm Form { get; init; }

    public bool DiscountWildRows { get; init; } = true;

    public IProgress<TrainingProgress>? Progress { get; init; }

    /// <summary>The posterior to continue from.</summary>
    public PosteriorState? Earlier { get; init; }

    /// <summary>Another model's weights, bias last, to centre the prior on.</summary>
    public double[]? WarmWeights { get; init; }

    /// <summary>The loss that the pilot fits.</summary>
    public Loss PilotLoss => Method.PilotLoss ?? Loss;

    public bool IsFull(int width) => Earlier is not null ? Earlier.Gaussian is FullGaussian
        : Form == CovarianceForm.Full || (Form == CovarianceForm.Automatic && width <= FullGaussian.UsualMostFeatures);

    public void Report(TrainingStage stage, long done, long? total)
    {
        Progress?.Report(new TrainingProgress { Stage = stage, Done = done, Total = total });
        Workers.ThrowIfCancelled();
    }

    /// <summary>Refuses a width that cannot be trained, before any row is read.</summary>
    public void CheckWidth(int width, long memoryBudget)
    {
        const string Alternative = "Use RbPfso with its default options, which takes millions of features.";
        if (width > Method.MostFeatures)
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"{Method.Name} takes at most {Method.MostFeatures:N0} features, and the data has {width:N0}. {(Method.IsRaoBlackwellised ? "Hash them into fewer." : Alternative)}"));
        }

        if (IsFull(width) && width > FullGaussian.MostFeatures)
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"Covariance = Full takes at most {FullGaussian.MostFeatures:N0} features, and the data has {width:N0}. {Alternative}"));
        }

        if (Method.Particles?.Count is { } count && 32L * count * (width + 1) > Math.Max(memoryBudget, 64 << 20))
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"Particles.Count = {count:N0} with {width:N0} features needs more than the MemoryBudget of {memoryBudget:N0} bytes. Lower the one or raise the other."));
        }
    }
}
