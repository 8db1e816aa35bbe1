using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

internal delegate void FeatureSource(long row, ref VBuffer<float> features);

/// <summary>A view whose columns Features, Label and Weight are functions of the row's number, as Group and Exposure are if given.</summary>
internal sealed class FunctionView(long count, int width, bool isBinary, FeatureSource features, Func<long, float> label, Func<long, float>? weight = null, Func<long, (int Group, float Exposure)>? context = null) : IDataView
{
    public bool CanShuffle => count < 10_000_000;

    public DataViewSchema Schema { get; } = BuildSchema(width, isBinary, context is not null);

    public long? GetRowCount() => count;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => GetRowCursorSet(columnsNeeded, 1, rand)[0];

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [new Cursor(Schema, count, features, label, weight, context, rand is null || !CanShuffle ? null : Examples.Permutation((int)count, rand.Next()))];

    private static DataViewSchema BuildSchema(int width, bool isBinary, bool hasContext)
    {
        var builder = new DataViewSchema.Builder();
        builder.AddColumn("Features", new VectorDataViewType(NumberDataViewType.Single, width));
        builder.AddColumn("Label", isBinary ? BooleanDataViewType.Instance : NumberDataViewType.Single);
        builder.AddColumn("Weight", NumberDataViewType.Single);
        if (hasContext)
        {
            builder.AddColumn("Group", NumberDataViewType.Int32);
            builder.AddColumn("Exposure", NumberDataViewType.Single);
        }

        return builder.ToSchema();
    }

    private sealed class Cursor(DataViewSchema schema, long count, FeatureSource features, Func<long, float> label, Func<long, float>? weight, Func<long, (int Group, float Exposure)>? context, int[]? order) : DataViewRowCursor
    {
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => schema;

        private long Row => order?[_position] ?? _position;

        public override bool MoveNext() => ++_position < count;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new DataViewRowId((ulong)Row, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => (ValueGetter<TValue>)(column.Index switch
        {
            0 => (Delegate)new ValueGetter<VBuffer<float>>((ref value) => features(Row, ref value)),
            1 when typeof(TValue) == typeof(bool) => new ValueGetter<bool>((ref value) => value = label(Row) > 0),
            1 => new ValueGetter<float>((ref value) => value = label(Row)),
            3 => new ValueGetter<int>((ref value) => value = context!(Row).Group),
            4 => new ValueGetter<float>((ref value) => value = context!(Row).Exposure),
            _ => new ValueGetter<float>((ref value) => value = weight?.Invoke(Row) ?? 1),
        });
    }
}
