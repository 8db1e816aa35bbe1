namespace Microsoft.ML.Pfso;

/// <summary>
/// The rows of a fit once their copies are merged, and its settings once their weights, exposures and categories are
/// understood.
/// </summary>
internal sealed class Intake : IDisposable
{
    // A sample of k√n rows holds about k² pairs of copies, if every row has two.
    private const double RowsPerRoot = 5;
    private const int RowsPerFeature = 10;
    private const int MostSampledRows = 1 << 16;

    // Weights may be hiding a rare class, which a sample must not miss.
    private const int LeastWeightedSample = 4096;

    private readonly RowStore? _counts;
    private readonly RowStore? _merged;

    public Intake(RowStore store, TrainingSettings settings)
    {
        _counts = Exposures.FromWeights(store, settings);
        store = _counts ?? store;

        using var given = SampleOf(store, settings);
        if (CopySearch.Find(store, given, settings) is { } copies)
        {
            _merged = copies.Merge(store, settings.Workers);
            Notes = [copies.Warning(store.Count, _merged.Count)];
            settings = settings with { WeightsRebalance = copies.FollowLabels };
        }

        var mayHaveUnit = _merged is { IsUnweighted: false } || settings.Origin is Update;
        using var kept = _merged is not null && mayHaveUnit ? SampleOf(_merged, settings) : null;
        Store = _merged ?? store;
        Settings = WeightUnits.Allow(Store, kept ?? given, settings) with
        {
            Categories = CategoriesOf(Store, settings),
            Exposure = Exposures.Of(Store, settings.Workers),
        };
        Notes = [.. Notes, .. WeightUnits.Warn(kept ?? given, Settings)];
    }

    public RowStore Store { get; }

    public TrainingSettings Settings { get; }

    /// <summary>What the user must be told.</summary>
    public string[] Notes { get; } = [];

    /// <summary>It is quickest after the fit, which has drawn its sample.</summary>
    public IEnumerable<string> WarnOfGroups()
    {
        if (!Settings.HasGroups)
        {
            var ofShared = Settings.WeightsAreTallies ? [] : SharedValues.Warn(Store);
            return ofShared.Any() || !Settings.Method.IsAdditive ? ofShared : NearCopies.Warn(Store);
        }

        return Store.Ungrouped == 0 ? [] :
        [
            FormattableString.Invariant($"{Store.Ungrouped:N0} rows have a blank group or a missing key, ")
            + "and each counts as a group of its own. A key mapping knows only the groups that it was fitted to, "
            + "so name the column that it was made from.",
        ];
    }

    public void Dispose()
    {
        _counts?.Dispose();
        _merged?.Dispose();
    }

    /// <summary>An update keeps the categories that it has.</summary>
    private static Category[] CategoriesOf(RowStore store, TrainingSettings settings) =>
        settings.Origin is Update { Earlier.Prior.Categories: { Length: > 0 } earlier }
            ? earlier
            : CategorySearch.Find(store, settings.Categories);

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
