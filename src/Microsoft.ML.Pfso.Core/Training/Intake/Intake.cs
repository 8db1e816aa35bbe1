namespace Microsoft.ML.Pfso;

/// <summary>
/// The rows of a fit once their copies are merged, and its settings once their weights are understood.
/// </summary>
internal sealed class Intake : IDisposable
{
    // A sample of k√n rows holds about k² pairs of copies, if every row has two.
    private const double RowsPerRoot = 5;
    private const int RowsPerFeature = 10;
    private const int MostSampledRows = 1 << 16;

    // Weights may be hiding a rare class, which a sample must not miss.
    private const int LeastWeightedSample = 4096;

    private readonly RowStore? _merged;

    public Intake(RowStore store, TrainingSettings settings)
    {
        using var given = SampleOf(store, settings);
        if (Copies.Find(store, given, settings) is { } copies)
        {
            _merged = copies.Merge(store, settings.Workers);
            Notes = [copies.Warning(store.Count, _merged.Count)];
            settings = settings with { WeightsRebalance = copies.FollowLabels };
        }

        using var kept = _merged is null ? null : SampleOf(_merged, settings);
        Store = _merged ?? store;
        Settings = WeightUnits.Allow(Store, kept ?? given, Exposures.Allow(Store, settings));
        Notes = [.. Notes, .. WeightUnits.Warn(kept ?? given, Settings)];
    }

    public RowStore Store { get; }

    public TrainingSettings Settings { get; }

    /// <summary>What the user must be told.</summary>
    public string[] Notes { get; } = [];

    public void Dispose() => _merged?.Dispose();

    private static Census SampleOf(RowStore store, TrainingSettings settings)
    {
        var signs = Likelihood.Regression.Stratify(store, settings.Workers);
        var balance = 2 * settings.Likelihood.RarerShare(signs);
        var forPairs = RowsPerRoot * Math.Sqrt(store.Count / Math.Max(balance, 1.0 / store.Count));
        var wanted = Math.Max(forPairs, (double)RowsPerFeature * store.Width);
        var least = store.IsUnweighted ? 1 : LeastWeightedSample;
        return new Census(store, (long)Math.Clamp(wanted, least, MostSampledRows));
    }
}
