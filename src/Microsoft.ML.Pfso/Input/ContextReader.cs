namespace Microsoft.ML.Pfso;

/// <summary>Reads the exposure and the group of a cursor's rows, where either column is named.</summary>
internal sealed class ContextReader(DataViewRow row, InputColumns columns)
{
    private readonly ValueGetter<float>? _getExposure =
        columns.Exposure is null ? null : row.GetGetter<float>(row.Schema[columns.Exposure]);

    private readonly Func<ulong?>? _getGroup =
        columns.Group is null ? null : GroupReader.Open(row, row.Schema[columns.Group]);

    private float _exposure;

    /// <summary>It is 1 if there is no such column.</summary>
    public float ReadExposure()
    {
        _getExposure?.Invoke(ref _exposure);
        return _getExposure is null ? 1 : _exposure;
    }

    /// <summary>Adds the row whose exposure was read last. A row with no group is one of its own.</summary>
    public void Add(
        RowStore store, long number, float label, float weight, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var bucket = 0;
        if (_getGroup is not null)
        {
            var group = _getGroup();
            store.Ungrouped += group is null ? 1 : 0;
            bucket = RowContext.BucketOf(group ?? GroupReader.Hash(~number));
        }

        store.Add(number, label, weight, values, slots, new RowContext(_exposure, bucket));
    }
}
