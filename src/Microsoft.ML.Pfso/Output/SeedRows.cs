using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The rows that <see cref="StockModel"/> shows a stock trainer: the given feature vectors under any schema, with every
/// other column at its default. LoadFromEnumerable would cost more than a small fit does.
/// </summary>
internal sealed class SeedRows(DataViewSchema schema, params VBuffer<float>[] features) : IDataView
{
    public bool CanShuffle => false;

    public DataViewSchema Schema => schema;

    public long? GetRowCount() => features.Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => new Cursor(schema, features);

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded)];

    private sealed class Cursor(DataViewSchema schema, VBuffer<float>[] features) : DataViewRowCursor
    {
        private int _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => schema;

        public override bool MoveNext() => ++_position < features.Length;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            new ValueGetter<VBuffer<float>>((ref value) => features[_position].CopyTo(ref value)) as ValueGetter<TValue> ?? ((ref value) => value = default!);

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new DataViewRowId((ulong)_position, 0);
    }
}
