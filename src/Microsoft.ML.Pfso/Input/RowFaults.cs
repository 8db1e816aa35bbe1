using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Keeps track of why rows were left out, in case none is left.</summary>
internal sealed class RowFaults(InputColumns columns, Loss loss, bool takesMissing)
{
    // Whether every row so far had the first one's fault, in its label or its weight.
    private bool _areAlike = true;

    // The slots that have been bad in every row so far.
    private HashSet<int>? _alwaysBadSlots;

    /// <summary>What was wrong with the first row.</summary>
    public string? First { get; private set; }

    /// <summary>How to keep the rows whose features are bad, as a sentence with no full stop.</summary>
    public string Remedy => takesMissing
        ? "Turn infinite features into NaN, which counts as missing"
        : "Add ReplaceMissingValues before the trainer";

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

    /// <summary>Notes a row whose label, weight or features are bad.</summary>
    public void Add(VBuffer<float> features, float label, float weight, DataViewSchema.Column featureColumn)
    {
        var badSlots = BadSlots(features);
        _alwaysBadSlots ??= [.. badSlots];
        _alwaysBadSlots.IntersectWith(badSlots);

        var fault = FaultInLabelOrWeight(label, weight);
        First ??= fault ?? FaultInSlot(badSlots[0], featureColumn);
        _areAlike &= fault == First;
    }

    /// <summary>One bad row, under its first fault.</summary>
    public SkippedRows CauseOf(float label, float weight)
    {
        if (float.IsFinite(label))
        {
            return IsBadWeight(weight) ? new SkippedRows(Weights: 1) : new SkippedRows(Features: 1);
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

    private string? FaultInLabelOrWeight(float label, float weight)
    {
        if (!float.IsFinite(label))
        {
            return $"the label in column '{columns.Label}' {LabelFault()}";
        }

        if (IsBadWeight(weight))
        {
            return $"the weight in column '{columns.Weight}' is negative, NaN or infinite";
        }

        return null;
    }
}
