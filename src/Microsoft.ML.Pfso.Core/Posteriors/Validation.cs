namespace Microsoft.ML.Pfso;

/// <summary>Sums over held-out rows, for scores that are shrunk by some share towards a constant.</summary>
/// <param name="Loss">Σ weight × loss.</param>
/// <param name="Miss">Σ weight × residual, in regression. Under a log link it is Pearson's residual.</param>
/// <param name="SquaredMiss">Σ weight × that residual².</param>
internal readonly record struct HeldOutSums(double Loss, double Miss, double SquaredMiss)
{
    /// <summary>These sums, with others whose weights are multiplied by a share.</summary>
    public HeldOutSums Plus(HeldOutSums other, double share) =>
        new(Loss + (share * other.Loss), Miss + (share * other.Miss), SquaredMiss + (share * other.SquaredMiss));
}

/// <summary>
/// How a way of fitting did on rows that were left out of all its choices, and the two corrections that follow: how
/// much of each score to keep, and how far new labels will be from it.
/// </summary>
/// <param name="Rows">How many rows were held out.</param>
/// <param name="Weight">Their weight.</param>
/// <param name="Sums">Their sums at each of <see cref="Shares"/>.</param>
/// <param name="IsLogLoss">Whether the loss is in nats.</param>
internal sealed record Validation(double Rows, double Weight, HeldOutSums[] Sums, bool IsLogLoss)
{
    // Held-out rows are noisy too, so shrinking must gain this many nats, and this many times its square besides.
    private const double CostOfShrinking = 1;
    private const double MostCostPerSquaredShare = 8;

    // The fewer the rows, the less the whole score deserves that benefit of the doubt.
    private const double RowsPerCost = 25;

    // A model that gains fewer nats than this on a constant may owe them to luck. Half its score keeps three quarters
    // of a real gain, and suffers only a quarter of the loss from a false one.
    private const double ClearGain = 5;
    private const double HedgedShare = 0.5;

    /// <summary>The shares of a score that are tried. The first only measures the constant model.</summary>
    public static ReadOnlySpan<double> Shares => [0, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1];

    /// <summary>The final constant model's score, or log of odds, or score for each class.</summary>
    public double[] Constant { get; init; } = [];

    /// <summary>Whether the rows are too few to fix the weights, so that the whole score must earn its place.</summary>
    public bool IsWary { get; init; }

    /// <summary>The rows themselves, during the fit that held them out.</summary>
    public IReadOnlyList<HeldOutRow> HeldOut { get; init; } = [];

    public double KeptShare => Shares[Chosen];

    public double Loss => Sums[Chosen].Loss / Weight;

    public double UnshrunkLoss => Sums[^1].Loss / Weight;

    public double ConstantLoss => Sums[0].Loss / Weight;

    /// <summary>The held-out residuals of the scores that are kept, in the label's units.</summary>
    public Residuals Misses
    {
        get
        {
            var mean = Sums[Chosen].Miss / Weight;
            return new Residuals(Weight, mean, Math.Max((Sums[Chosen].SquaredMiss / Weight) - (mean * mean), 0));
        }
    }

    private int Chosen
    {
        get
        {
            var tried = Enumerable.Range(1, Sums.Length - 1).Reverse();
            return IsWary && tried.Max(k => Nats(ConstantLoss, Sums[k].Loss / Weight)) < ClearGain
                ? tried.Where(k => Shares[k] <= HedgedShare).MinBy(k => Sums[k].Loss)
                : tried.MaxBy(NetGainAt);
        }
    }

    /// <summary>
    /// What a fall in the mean loss is worth, as if any but a log-loss were a normal noise's variance.
    /// </summary>
    public static double NatsPerRow(double from, double to, bool isLogLoss) =>
        from == to ? 0 : (from - to) / (isLogLoss ? 1 : Math.Abs(from) + Math.Abs(to));

    public double Nats(double from, double to) => Rows * NatsPerRow(from, to, IsLogLoss);

    /// <summary>This validation with an earlier one, whose rows keep a share of their weight.</summary>
    public Validation After(Validation? earlier, double share) => earlier is null ? this : this with
    {
        Rows = Rows + (share * earlier.Rows),
        Weight = Weight + (share * earlier.Weight),
        Sums = [.. Sums.Zip(earlier.Sums, (own, other) => own.Plus(other, share))],
    };

    private double NetGainAt(int k)
    {
        var perSquare = Math.Min(Rows / RowsPerCost, MostCostPerSquaredShare);
        var cost = Shares[k] == 1 ? 0 : CostOfShrinking + (perSquare * Math.Pow(1 - Shares[k], 2));
        return Nats(UnshrunkLoss, Sums[k].Loss / Weight) - cost;
    }
}
