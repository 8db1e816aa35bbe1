namespace Microsoft.ML.Pfso;

/// <summary>
/// How large a regression's latest errors were, beside the variances that were predicted for them. A short memory holds
/// too few rows to know its own noise, and drift adds an error that no tracker counts.
/// </summary>
/// <param name="size">The number of weights. Until there have been that many rows, errors show only the prior.</param>
internal sealed class ErrorScale(int size)
{
    // It rests on about this many rows, and at first on this many that had the predicted variance.
    private const double RecentRows = 200;
    private const double PriorRows = 10;

    // An error counts as at most this many standard deviations.
    private const double WidestError = 4;

    private long _rows;

    /// <summary>What a predicted variance is to be multiplied by.</summary>
    public double Ratio { get; private set; } = 1;

    /// <summary>The degrees of freedom that it was learnt with.</summary>
    public double Freedom => Math.Clamp(_rows - size, 0, RecentRows);

    public void Add(double error, double variance)
    {
        if (++_rows > size && variance > 0)
        {
            var ratio = Math.Min(error * error / variance, WidestError * WidestError * Math.Max(Ratio, 1));
            Ratio += (ratio - Ratio) / (Freedom + PriorRows);
        }
    }

    public void Clear() => (_rows, Ratio) = (0, 1);
}
