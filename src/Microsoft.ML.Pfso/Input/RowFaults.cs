using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>A row apart from its features.</summary>
internal readonly record struct RowNumbers(float Label, float Weight, float Exposure);

/// <summary>Keeps track of why rows were left out, in case none is left.</summary>
internal sealed class RowFaults(InputColumns columns, Loss loss, bool takesMissing)
{
    // Whether every row so far had the first one's fault, in its label, its weight or its exposure.
    private bool _areAlike = true;

    // The slots that have been bad in every row so far.
    private HashSet<int>? _alwaysBadSlots;

    /// <summary>What was wrong with the first row.</summary>
    public string? First { get; private set; }

    /// <summary>How to keep the rows whose features are bad, as a sentence with no full stop.</summary>
    public string Remedy => takesMissing
        ? "Turn infinite features into NaN, which counts as missing"
        : "Add ReplaceMissingValues before the trainer";

    /// <summary>It must be above 0, and leave the label a finite rate.</summary>
    public static bool IsBadExposure(float exposure, float label) =>
        !(exposure > 0 && float.IsFinite(exposure) && float.IsFinite(label / exposure));

    /// <summary>Whether the trainer can take these features, of which some are not finite.</summary>
    public bool AreUsable(ReadOnlySpan<float> values)
    {
        foreach (var value in values)
        {
            if (IsBad(value))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Notes a row whose label, weight, exposure or features are bad.</summary>
    public void Add(VBuffer<float> features, RowNumbers row, DataViewSchema.Column featureColumn)
    {
        var badSlots = BadSlots(features);
        _alwaysBadSlots ??= [.. badSlots];
        _alwaysBadSlots.IntersectWith(badSlots);

        var fault = FaultIn(row);
        First ??= fault ?? FaultInSlot(badSlots[0], featureColumn);
        _areAlike &= fault == First;
    }

    /// <summary>One bad row, under its first fault.</summary>
    public SkippedRows CauseOf(RowNumbers row)
    {
        var (label, weight, exposure) = row;
        if (float.IsFinite(label))
        {
            var other = IsBadExposure(exposure, label) ? new SkippedRows(Exposures: 1) : new SkippedRows(Features: 1);
            return IsBadWeight(weight) ? new SkippedRows(Weights: 1) : other;
        }

        var isOutOfRange = float.IsNegativeInfinity(label) && loss.LabelRange is not null;
        return isOutOfRange ? new SkippedRows(LabelsOutOfRange: 1) : new SkippedRows(MissingLabels: 1);
    }

    /// <summary>What the rows had in common, and the way out. Null if their faults differ.</summary>
    public string? DescribeCommonFault(DataViewSchema.Column featureColumn)
    {
        if (_alwaysBadSlots is { Count: > 0 })
        {
            return $"{FaultInSlot(_alwaysBadSlots.Min(), featureColumn)} in every one. "
                + $"{Remedy}, or leave that feature out.";
        }

        return _areAlike ? $"{First} in every one." : null;
    }

    private static bool IsBadWeight(float weight) => weight < 0 || !float.IsFinite(weight);

    private bool IsBad(float value) => takesMissing ? float.IsInfinity(value) : !float.IsFinite(value);

    private List<int> BadSlots(VBuffer<float> features)
    {
        var slots = new List<int>();
        foreach (var (slot, value) in features.Items())
        {
            if (IsBad(value))
            {
                slots.Add(slot);
            }
        }

        return slots;
    }

    private string FaultInSlot(int slot, DataViewSchema.Column featureColumn) =>
        $"{InputColumns.Describe(slot, featureColumn)} is {(takesMissing ? "infinite" : "NaN or infinite")}";

    private string LabelFault()
    {
        if (columns.HasKeyLabel)
        {
            return "is a missing key";
        }

        return loss.LabelRange is { } range
            ? $"is not a finite number {range}, as the {loss.Name} loss needs"
            : "is NaN or infinite";
    }

    private string? FaultIn(RowNumbers row)
    {
        var (label, weight, exposure) = row;
        if (!float.IsFinite(label))
        {
            return $"the label in column '{columns.Label}' {LabelFault()}";
        }

        if (IsBadWeight(weight))
        {
            return $"the weight in column '{columns.Weight}' is negative, NaN or infinite";
        }

        return IsBadExposure(exposure, label)
            ? $"the exposure in column '{columns.Exposure}' is not a finite number above 0"
            : null;
    }
}
