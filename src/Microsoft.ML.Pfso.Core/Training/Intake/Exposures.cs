namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds the rows' exposures. They come in a column of their own, or as the weights of rates, which would seem to vary
/// far less than counts do if the weights were taken for copies.
/// </summary>
internal static class Exposures
{
    // A count that was divided and multiplied in single precision is within this share of itself.
    private const double Rounding = 1e-6;

    // Rates from a file have fewer digits. So many events this near to whole numbers are not there by chance.
    private const double RoundingInFile = 0.05;
    private const int EventsForFile = 20;

    /// <summary>Null if the rows have none.</summary>
    public static ExposureScale? Of(RowStore store, Workers workers)
    {
        if (!HasExposures(store))
        {
            return null;
        }

        var (total, areWhole) = (0.0, true);
        store.ForEach(workers, (in row) =>
        {
            total += (double)row.Weight * row.Exposure;
            areWhole &= float.IsInteger(row.Label);
        });
        return new ExposureScale(total / store.TotalWeight, areWhole, store.ExposuresCameAsWeights);
    }

    /// <summary>
    /// A sealed store of counts with exposures, if each label times its weight is a count, and else null.
    /// </summary>
    public static RowStore? FromWeights(RowStore store, TrainingSettings settings)
    {
        var mayBeRates = settings.Loss is TweedieLoss { Power: 1 } && !store.IsUnweighted && !HasExposures(store);
        if (!mayBeRates || !AreRates(store, settings))
        {
            return null;
        }

        var counts = store.NewLike();
        counts.TakeNotesFrom(store);
        counts.ExposuresCameAsWeights = true;
        store.ForEach(settings.Workers, (in row) => counts.Add(
            row.Number,
            MathF.Round(row.Label * row.Weight),
            weight: 1,
            row.Values,
            row.Indices,
            row.Context with { Exposure = row.Weight }));
        counts.Seal();
        return counts;
    }

    /// <summary>An update's settings, with one unit of exposure for its own rows and the earlier ones.</summary>
    public static TrainingSettings Follow(RowStore store, TrainingSettings settings)
    {
        if (settings.Origin is not Update(var earlier, var kept) || (settings.Exposure ?? earlier.Exposure) is null)
        {
            return settings;
        }

        // Earlier releases fitted rates with relative weights, and kept nothing of their size.
        var wereRelative = earlier is { Exposure: null, HasSurveyWeights: true };
        earlier = wereRelative ? earlier with { Exposure = settings.Exposure } : earlier;
        var rows = store.TotalWeight * settings.ScaleFor(RowWeights.Of(store));
        var pooled = ExposureScale.Pool((earlier.Exposure, kept * earlier.TotalWeight), (settings.Exposure, rows));
        return settings with { Exposure = pooled, Origin = new Update(earlier.InExposure(pooled), kept) };
    }

    private static bool HasExposures(RowStore store) => store.Load(0, shuffled: 0)[0].Context.Exposure > 0;

    /// <summary>
    /// Whole labels with whole weights are copies of counts. Where events are rare, one row may show otherwise.
    /// </summary>
    private static bool AreRates(RowStore store, TrainingSettings settings)
    {
        var earlier = (settings.Origin as Update)?.Earlier;
        var areRates = earlier?.Exposure?.CameAsWeights
            ?? earlier?.Labels.Points.Any(point => !float.IsInteger(point.Label))
            ?? false;
        var weightsCanShow = earlier is null && !settings.WeightsAreRelative;
        var (events, areExact, areNear) = (0L, true, true);
        store.ForEach(settings.Workers, (in row) =>
        {
            var count = (double)row.Label * row.Weight;
            var gap = count > 0 ? Math.Abs(count - Math.Max(Math.Round(count), 1)) - (Rounding * count) : 0;
            events += count > 0 ? 1 : 0;
            areExact &= gap <= 0;
            areNear &= gap <= RoundingInFile && float.IsFinite((float)count);
            areRates |= !float.IsInteger(row.Label) || (weightsCanShow && !float.IsInteger(row.Weight));
        });
        return areRates && areNear && (areExact || events >= EventsForFile);
    }
}
