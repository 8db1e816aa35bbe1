namespace Microsoft.ML.Pfso;

/// <summary>
/// A rate is fitted as count / exposure, with the exposure as its weight. Taken as that many copies of the row, it
/// would seem to vary far less than a count does, and the errors would follow the unit that exposures happen to be in.
/// </summary>
internal static class Exposures
{
    private const int RowsLookedAt = 4096;

    // A count that was divided and multiplied in single precision is within this share of itself.
    private const double Rounding = 1e-6;

    /// <summary>The settings, with weights made relative if each label times its weight is a count.</summary>
    public static TrainingSettings Allow(RowStore store, TrainingSettings settings)
    {
        if (settings.Loss is not TweedieLoss { Power: 1 })
        {
            return settings;
        }

        var rows = store.Load(0, RowsLookedAt);
        var hasFractions = false;
        for (var i = 0; i < Math.Min(rows.Count, RowsLookedAt); i++)
        {
            var count = (double)rows[i].Label * rows[i].Weight;
            if (Math.Abs(count - Math.Round(count)) > Rounding * count)
            {
                return settings;
            }

            hasFractions |= !float.IsInteger(rows[i].Label) || !float.IsInteger(rows[i].Weight);
        }

        return hasFractions ? settings with { WeightsAreRelative = true } : settings;
    }
}
