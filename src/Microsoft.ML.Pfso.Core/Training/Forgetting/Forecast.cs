namespace Microsoft.ML.Pfso;

/// <summary>A model's loss on rows that it has not learnt yet.</summary>
/// <param name="Loss">Its mean, or NaN if no row could be scored.</param>
/// <param name="TrimmedLoss">The same without the worst few rows, so that no outlier can raise it.</param>
internal readonly record struct Forecast(double Loss, double TrimmedLoss)
{
    private const int MostRows = 1 << 13;
    private const double TrimmedShare = 0.05;

    public static Forecast Of(PosteriorState state, RowStore store, TrainingSettings settings)
    {
        var scorer = new HeldOutScorer(state, settings);
        var (stride, seen) = ((store.Count + MostRows - 1) / MostRows, 0L);
        var rows = new List<(double Loss, double Weight)>();
        store.ForEach(settings.Workers, (in row) =>
        {
            if (seen++ % stride == 0 && scorer.Score(row) is { } own)
            {
                rows.Add((settings.Likelihood.ReportedLoss(settings.Loss, own.Scores, own.Row), own.Row.Weight));
            }
        });

        rows.Sort();
        return new Forecast(Mean(rows), Mean(rows[..(int)((1 - TrimmedShare) * rows.Count)]));
    }

    private static double Mean(List<(double Loss, double Weight)> rows) =>
        rows.Sum(row => row.Weight * row.Loss) / rows.Sum(row => row.Weight);
}
