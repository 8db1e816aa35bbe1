using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Reads an IDataView once, into a store. It keeps track of why rows were left out, in case none is left.</summary>
internal sealed class RowReader(InputColumns columns, bool skipsBadRows, TrainingSettings settings)
{
    private const int RowsPerReport = 1 << 16;

    // Weights multiply single-precision sums, which larger ones could overflow.
    private const float LargestWeight = 1e10f;

    private long _rows;
    private string? _firstFault;
    private bool _faultsAreAlike = true;

    // The slots that have been bad in every skipped row so far.
    private HashSet<int>? _alwaysBadSlots;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(IDataView input, RowStore store)
    {
        var schema = input.Schema;
        using var cursor = input.GetRowCursor(columns.In(schema));
        var getFeatures = cursor.GetGetter<VBuffer<float>>(schema[columns.Features]);
        var getClass = columns.IsBinary ? cursor.GetGetter<bool>(schema[columns.Label]) : null;
        var getValue = columns.IsBinary ? null : cursor.GetGetter<float>(schema[columns.Label]);
        var getWeight = columns.Weight is null ? null : cursor.GetGetter<float>(schema[columns.Weight]);
        var (features, isPositive, label, weight, width) = (default(VBuffer<float>), false, 0f, 1f, store.Width);
        var workers = settings.Workers;
        for (; cursor.MoveNext(); _rows++)
        {
            workers.ThrowIfCancelled();
            if (_rows % RowsPerReport == 0)
            {
                settings.Report(TrainingStage.Reading, _rows, input.GetRowCount());
            }

            getWeight?.Invoke(ref weight);
            if (weight == 0)
            {
                continue;
            }

            getFeatures(ref features);
            getValue?.Invoke(ref label);
            if (getClass is not null)
            {
                getClass(ref isPositive);
                label = (2 * (isPositive ? 1 : 0)) - 1;
            }

            var values = features.GetValues();
            if (features.Length == width && weight is > 0 and <= LargestWeight && ZeroIfFinite(values) + (0 * label) == 0)
            {
                store.Add(_rows, label, weight, values, values.Length == width ? [] : features.GetIndices());
            }
            else
            {
                Skip(features, label, weight, schema[columns.Features]);
                store.Skipped++;
            }
        }

        store.Seal();
    }

    public void ThrowIfEmpty(RowStore store, DataViewSchema schema)
    {
        if (store.Count > 0)
        {
            return;
        }

        var cause = _alwaysBadSlots is { Count: > 0 } slots
            ? $"{Describe(slots.Min(), schema[columns.Features])} is NaN or infinite in every one. Add ReplaceMissingValues before the trainer, or leave that feature out."
            : _faultsAreAlike ? $"{_firstFault} in every one."
            : $"each has some bad value. In the first, {_firstFault}. Add ReplaceMissingValues before the trainer.";
        throw new InvalidOperationException(
            _rows == 0 ? "The training data has no rows."
            : store.Skipped == 0 ? FormattableString.Invariant($"All {_rows:N0} rows have weight 0 in column '{columns.Weight}'.")
            : FormattableString.Invariant($"All {store.Skipped:N0} rows were skipped: {cause}"));
    }

    /// <summary>Zero times a finite number is zero, and times any other is NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ZeroIfFinite(ReadOnlySpan<float> values)
    {
        var sum = 0f;
        if (values.Length < Vector<float>.Count)
        {
            foreach (var value in values)
            {
                sum += 0 * value;
            }

            return sum;
        }

        var last = values.Length - Vector<float>.Count;
        var finite = Vector.IsFinite(new Vector<float>(values[last..]));
        for (var i = 0; i < last; i += Vector<float>.Count)
        {
            finite &= Vector.IsFinite(new Vector<float>(values[i..]));
        }

        return Vector.AllWhereAllBitsSet(finite) ? sum : float.NaN;
    }

    private static string Describe(int slot, DataViewSchema.Column features) =>
        FormattableString.Invariant($"slot {slot}{(InputColumns.SlotNames(features)?[slot] is { Length: > 0 } name ? $" ('{name}')" : "")} of column '{features.Name}'");

    private void Skip(VBuffer<float> features, float label, float weight, DataViewSchema.Column column)
    {
        if (features.Length != InputColumns.WidthOf(column))
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"Row {_rows} (counting from 0) has {features.Length} values in column '{column.Name}', whose type says {InputColumns.WidthOf(column)}."));
        }

        if (weight > LargestWeight && float.IsFinite(weight))
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"Row {_rows} (counting from 0) has weight {weight:G3} in column '{columns.Weight}'. A weight counts rows and may be at most {LargestWeight:G3}, so divide the column by a constant."));
        }

        var slots = features.Items().Where(item => !float.IsFinite(item.Value)).Select(item => item.Key).ToArray();
        var fault = !float.IsFinite(label) ? $"the label in column '{columns.Label}' is NaN or infinite"
            : !(weight > 0 && float.IsFinite(weight)) ? $"the weight in column '{columns.Weight}' is negative, NaN or infinite"
            : null;
        _faultsAreAlike &= fault is not null && (_firstFault ?? fault) == fault;
        _firstFault ??= fault ?? $"{Describe(slots[0], column)} is NaN or infinite";
        (_alwaysBadSlots ??= [.. slots]).IntersectWith(slots);
        if (!skipsBadRows)
        {
            throw new InvalidOperationException(FormattableString.Invariant(
                $"In row {_rows} (counting from 0), {_firstFault}. Mend the data, add ReplaceMissingValues before the trainer, or set SkipBadRows."));
        }
    }
}
