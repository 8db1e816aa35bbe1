namespace Paper;

/// <summary>A 10-fold split. Rows are shuffled first, since three of the sets are sorted by class.</summary>
internal sealed class Folds
{
    public const int Count = 10;

    private readonly Sample _sample;
    private readonly int[] _order;
    private readonly int _seed;

    public Folds(Sample sample, int seed)
    {
        (_sample, _seed, _order) = (sample, seed, [.. Enumerable.Range(0, sample.Count)]);
        new Random(seed).Shuffle(_order);
    }

    public static double ErrorRate(IEnumerable<(int Wrong, int Tested)> folds) => (double)folds.Sum(fold => fold.Wrong) / folds.Sum(fold => fold.Tested);

    /// <summary>Trains on the other folds, and counts the mistakes on this one.</summary>
    public (int Wrong, int Tested) Test(Contender contender, int fold, int? mostSteps = null)
    {
        var (from, to) = (fold * _order.Length / Count, (fold + 1) * _order.Length / Count);
        var isPositive = contender.Fit(_sample.Subset([.. _order[..from], .. _order[to..]]), mostSteps, (_seed * Count) + fold);
        return (_order[from..to].Count(row => isPositive(_sample.Features[row]) != _sample.Labels[row]), to - from);
    }
}
