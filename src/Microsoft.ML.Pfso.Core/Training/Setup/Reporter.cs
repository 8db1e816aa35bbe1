namespace Microsoft.ML.Pfso;

/// <summary>Tells a listener how far one fit has come, and counts its passes. Each report may cancel the fit.</summary>
internal sealed class Reporter(IProgress<TrainingProgress>? progress, Workers workers)
{
    public int Passes { get; private set; }

    public void CountPass() => Report(TrainingStage.Tuning, ++Passes, null);

    public void Report(TrainingStage stage, long done, long? total)
    {
        progress?.Report(new TrainingProgress { Stage = stage, Done = done, Total = total });
        workers.ThrowIfCancelled();
    }
}
