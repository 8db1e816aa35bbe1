namespace Microsoft.ML.Pfso;

/// <summary>
/// A rate is fitted as count / exposure, with the exposure as its weight. Taken as that many copies of the row, it
/// would seem to vary far less than a count does, and the errors would follow the unit that exposures happen to be in.
/// </summary>
internal static class Exposures
{
    // A count that was divided and multiplied in single precision is within this share of itself.
    private const double Rounding = 1e-6;

    /// <summary>The settings, with weights made relative if each label times its weight is a count.</summary>
    public static TrainingSettings Allow(RowStore store, TrainingSettings settings)
    {
        if (settings.Loss is not TweedieLoss { Power: 1 } || settings.WeightsAreRelative || store.IsUnweighted)
        {
            return settings;
        }

        // Whole labels with whole weights are copies of counts. Where events are rare, one row may show otherwise.
        var areRates = settings.Origin is Update update && WereRates(update.Earlier);
        for (var load = 0; load < store.LoadCount; load++)
        {
            settings.Workers.ThrowIfCancelled();
            var rows = store.Load(load, shuffled: 0);
            for (var i = 0; i < rows.Count; i++)
            {
                var row = rows[i];
                if (!IsCount((double)row.Label * row.Weight))
                {
                    return settings;
                }

                areRates |= !float.IsInteger(row.Label) || !float.IsInteger(row.Weight);
            }
        }

        return settings with { WeightsAreRelative = areRates };
    }

    private static bool IsCount(double value) => Math.Abs(value - Math.Round(value)) <= Rounding * value;

    /// <summary>A batch with no event cannot show that it holds rates, but the rows before it can.</summary>
    private static bool WereRates(PosteriorState earlier) =>
        earlier.HasSurveyWeights || Array.Exists(earlier.Labels.Points, point => !float.IsInteger(point.Label));
}
