namespace Microsoft.ML.Pfso;

/// <summary>One fit of some rows under one kind of prior, with none held out.</summary>
internal static class PlainFit
{
    public static (PosteriorState State, TrainingSummary Summary) Train(RowStore store, TrainingSettings settings)
    {
        var (state, summary) = settings.Classes is null
            ? TrainingRun.Train(store, settings)
            : SoftmaxRun.Train(store, settings);

        return (state with { WeightUnit = settings.WeightUnit }, summary);
    }
}
