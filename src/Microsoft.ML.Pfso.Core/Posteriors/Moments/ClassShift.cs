namespace Microsoft.ML.Pfso;

/// <summary>How the classes' shares have changed since some baseline, over any number of batches.</summary>
/// <param name="Baseline">Each class's weight in the rows up to the baseline.</param>
/// <param name="Weights">Its weight in all the rows.</param>
internal sealed record ClassShift(double[] Baseline, double[] Weights)
{
    // In nats, beside the log of the number of classes. Chance gives more about once in a thousand times.
    private const double LeastEvidence = 5;

    // While no class's share grows by more than this factor, a parabola is off by a few hundredths of its gradient.
    private const double MostGrowth = 1.2;

    /// <summary>Whether the rows since the baseline are no fair sample of them all.</summary>
    public bool IsBeyondChance => Gainers.Any();

    /// <summary>Whether a class's boundary must have moved in among rows that were far from it.</summary>
    public bool IsLarge => Gainers.Any(k => Weights[k] / Total > MostGrowth * Baseline[k] / BaselineTotal);

    /// <summary>The baseline moves up to the present after a large shift, or once it has under half the rows.</summary>
    public bool EndsBaseline => IsLarge || 2 * BaselineTotal < Total;

    private double Total { get; } = Weights.Sum();

    private double BaselineTotal { get; } = Baseline.Sum();

    private IEnumerable<int> Gainers => Enumerable.Range(0, Weights.Length)
        .Where(k => Weights[k] / Total > Baseline[k] / BaselineTotal)
        .Where(k => Evidence(k) > LeastEvidence + Math.Log(Weights.Length));

    public double ShareInBaseline(int k) => Baseline[k] < Weights[k] ? Baseline[k] / Weights[k] : 1;

    /// <summary>The log-likelihood ratio of a G-test of a class's shares before the baseline and after.</summary>
    private double Evidence(int k) =>
        LogLoss(Weights[k], Total)
        - LogLoss(Baseline[k], BaselineTotal)
        - LogLoss(Weights[k] - Baseline[k], Total - BaselineTotal);

    private static double LogLoss(double own, double all)
    {
        double Of(double part) => part > 0 && part < all ? -part * Math.Log(part / all) : 0;
        return Of(own) + Of(all - own);
    }
}
