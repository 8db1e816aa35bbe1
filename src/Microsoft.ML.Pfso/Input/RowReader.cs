using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Reads an IDataView once, into a store, and leaves out the rows that cannot be trained on.</summary>
internal sealed class RowReader(InputColumns columns, bool skipsBadRows, TrainingSettings settings)
{
    private const int RowsPerReport = 1 << 16;

    private readonly RowFaults _faults = new(columns, settings.Loss, takesMissing: settings.Method.IsAdditive);
    private long _rows;

    private string ThisRow => Invariant($"{_rows} (counting from 0)");

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(IDataView input, RowStore store)
    {
        var schema = input.Schema;
        using var cursor = input.GetRowCursor(columns.In(schema));
        var getFeatures = cursor.GetGetter<VBuffer<float>>(schema[columns.Features]);
        var getClass = columns.IsBinary ? cursor.GetGetter<bool>(schema[columns.Label]) : null;
        var getValue = columns.IsBinary ? null : ValueGetter(cursor, schema[columns.Label]);
        var getWeight = columns.Weight is null ? null : cursor.GetGetter<float>(schema[columns.Weight]);
        var contexts = (columns.Exposure ?? columns.Group) is null ? null : new ContextReader(cursor, columns);
        var workers = settings.Workers;
        var width = store.Width;

        VBuffer<float> features = default;
        var isPositive = false;
        var label = 0f;
        var weight = 1f;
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
                label = PlusOrMinusOne(isPositive);
            }

            var exposure = contexts?.ReadExposure() ?? 1;
            var values = features.GetValues();
            var isWellFormed = features.Length == width && weight is > 0 and <= Row.LargestWeight
                && (contexts is null || !RowFaults.IsBadExposure(exposure, label));
            if (isWellFormed && float.IsFinite(label) && (AreFinite(values) || _faults.AreUsable(values)))
            {
                var slots = values.Length == width ? [] : features.GetIndices();
                if (contexts is null)
                {
                    store.Add(_rows, label, weight, values, slots);
                }
                else
                {
                    contexts.Add(store, _rows, label, weight, values, slots);
                }
            }
            else
            {
                SkipOrThrow(features, new RowNumbers(label, weight, exposure), schema[columns.Features]);
                store.Skipped += _faults.CauseOf(new RowNumbers(label, weight, exposure));
            }
        }

        store.Seal();
    }

    /// <summary>Says why no row is left, if none is.</summary>
    public void ThrowIfEmpty(RowStore store, DataViewSchema schema)
    {
        if (store.Count > 0)
        {
            return;
        }

        if (_rows == 0)
        {
            throw new InvalidOperationException("The training data has no rows.");
        }

        if (store.Skipped.Total == 0)
        {
            throw new InvalidOperationException(
                Invariant($"All {_rows:N0} rows have weight 0 in column '{columns.Weight}'."));
        }

        var cause = _faults.DescribeCommonFault(schema[columns.Features])
            ?? $"each has some bad value, and in the first {_faults.First}. "
            + $"There are {SkipCauses.Describe(store.Skipped, settings)}";

        throw new InvalidOperationException(Invariant($"All {store.Skipped.Total:N0} rows were skipped: {cause}"));
    }

    /// <summary>A key counts from 1, and 0 is a missing one.</summary>
    private static ValueGetter<float> KeyGetter(DataViewRow row, DataViewSchema.Column label)
    {
        var getKey = row.GetGetter<uint>(label);
        var count = KeyClasses.CountOf(label);
        return (ref value) =>
        {
            var key = 0u;
            getKey(ref key);
            value = key > 0 && key <= count ? key - 1 : float.NaN;
        };
    }

    /// <summary>Gets a label that is not a Boolean: NaN if it is missing, and -∞ outside the loss's range.</summary>
    private ValueGetter<float> ValueGetter(DataViewRow row, DataViewSchema.Column label)
    {
        if (columns.HasKeyLabel)
        {
            return KeyGetter(row, label);
        }

        var getValue = row.GetGetter<float>(label);
        return settings.Loss.LabelRange is null ? getValue : InRange;

        void InRange(ref float value)
        {
            getValue(ref value);
            value = settings.Loss.Takes(value) || float.IsNaN(value) ? value : float.NegativeInfinity;
        }
    }

    /// <summary>Arithmetic in place of a branch, which the processor could not predict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float PlusOrMinusOne(bool isPositive)
    {
        var zeroOrOne = isPositive ? 1 : 0;
        return (2 * zeroOrOne) - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreFinite(ReadOnlySpan<float> values)
    {
        if (values.Length < Vector<float>.Count)
        {
            // Zero times a finite number is zero, and times any other is NaN.
            var sum = 0f;
            foreach (var value in values)
            {
                sum += 0 * value;
            }

            return sum == 0;
        }

        // The last vector may overlap the one before it, so no values are left over.
        var last = values.Length - Vector<float>.Count;
        var finite = Vector.IsFinite(new Vector<float>(values[last..]));
        for (var i = 0; i < last; i += Vector<float>.Count)
        {
            finite &= Vector.IsFinite(new Vector<float>(values[i..]));
        }

        return Vector.AllWhereAllBitsSet(finite);
    }

    private void SkipOrThrow(VBuffer<float> features, RowNumbers row, DataViewSchema.Column column)
    {
        var (width, weight) = (InputColumns.WidthOf(column), row.Weight);
        if (features.Length != width)
        {
            throw new InvalidOperationException(Invariant(
                $"Row {ThisRow} has {features.Length} values in column '{column.Name}', whose type says {width}."));
        }

        if (weight > Row.LargestWeight && float.IsFinite(weight))
        {
            throw new InvalidOperationException(
                Invariant($"Row {ThisRow} has weight {weight:G3} in column '{columns.Weight}'. ")
                + Invariant($"A weight counts rows and may be at most {Row.LargestWeight:G3}, ")
                + "so divide the column by a constant.");
        }

        _faults.Add(features, row, column);
        if (!skipsBadRows)
        {
            var wayOut = _faults.CauseOf(row).Features > 0 ? $"{_faults.Remedy}, mend" : "Mend";
            throw new InvalidOperationException(
                $"In row {ThisRow}, {_faults.First}. {wayOut} the data, or set SkipBadRows.");
        }
    }
}
