using Microsoft.ML;
using Microsoft.ML.Data;

namespace Quickstart;

/// <summary>A table's rows with a readable name on each slot, for the model that is fitted to be read.</summary>
/// <remarks>
/// A text column's commonest category gets no slot. With a slot for each, any one could stand in for all the rest, and
/// every error bar would be wide.
/// </remarks>
internal sealed class NamedRows
{
    private readonly Table _table;
    private readonly List<Slot> _slots = [];

    public NamedRows(Table table)
    {
        _table = table;
        _slots.AddRange(table.Numeric.Select(SlotOf));
        _slots.AddRange(table.Text.SelectMany(SlotsOf));
    }

    public IReadOnlyList<Slot> Slots => _slots;

    public IDataView Load(MLContext ml)
    {
        ReadOnlyMemory<char>[] names = [.. _slots.Select(slot => slot.Name.AsMemory())];
        var slotNames = new VBuffer<ReadOnlyMemory<char>>(names.Length, names);
        var schema = SchemaDefinition.Create(typeof(NamedRow));
        foreach (var column in (string[])[nameof(NamedRow.Features), Dataset.WithGaps])
        {
            var namesType = new VectorDataViewType(TextDataViewType.Instance, names.Length);
            schema[column].ColumnType = new VectorDataViewType(NumberDataViewType.Single, names.Length);
            schema[column].AddAnnotation("SlotNames", slotNames, namesType);
        }

        return ml.Data.LoadFromEnumerable(_table.Label.Values.Select(RowOf), schema);
    }

    private NamedRow RowOf(float target, int row) => new()
    {
        Target = target,
        Features = [.. _slots.Select(slot => slot.FilledAt(row))],
        WithGaps = [.. _slots.Select(slot => slot.ValueAt(row))],
    };

    private static Slot SlotOf(NumericFeature feature)
    {
        var known = feature.Values.Where(float.IsFinite).DefaultIfEmpty().ToList();
        var mean = known.Average(value => (double)value);
        var spread = Math.Sqrt(known.Average(value => Math.Pow(value - mean, 2)));
        return new Slot(feature.Name, row => feature.Values[row], (float)mean, spread);
    }

    private static IEnumerable<Slot> SlotsOf(TextFeature feature)
    {
        var categories = feature.Values.CountBy(value => value).OrderByDescending(category => category.Value);
        foreach (var (category, rows) in categories.Skip(1))
        {
            var share = (double)rows / feature.Values.Length;
            var name = $"{feature.Name}={(category == TextFeature.Other ? "(rare values)" : category)}";
            var spread = Math.Sqrt(share * (1 - share));
            yield return new Slot(name, row => feature.Values[row] == category ? 1 : 0, (float)share, spread);
        }
    }

    private sealed class NamedRow
    {
        public float Target { get; init; }

        public float[] Features { get; init; } = [];

        [ColumnName(Dataset.WithGaps)]
        public float[] WithGaps { get; init; } = [];
    }
}

/// <summary>One feature, with its mean and its standard deviation over the rows.</summary>
internal sealed record Slot(string Name, Func<int, float> ValueAt, float Mean, double Spread)
{
    public float FilledAt(int row) => ValueAt(row) is var value and not float.NaN ? value : Mean;
}
