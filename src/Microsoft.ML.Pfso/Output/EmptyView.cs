using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>A view with a schema and no rows. ML.NET's own is internal.</summary>
internal sealed class EmptyView(DataViewSchema schema) : IDataView
{
    public bool CanShuffle => false;

    public DataViewSchema Schema => schema;

    public long? GetRowCount() => 0;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(schema);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded)];

    /// <summary>It is never on a row, so its getters are asked for but never called.</summary>
    private sealed class Cursor(DataViewSchema schema) : DataViewRowCursor
    {
        public override long Position => -1;

        public override long Batch => 0;

        public override DataViewSchema Schema => schema;

        public override bool MoveNext() => false;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => GetNothing;

        public override ValueGetter<DataViewRowId> GetIdGetter() => GetNothing;

        private static void GetNothing<TValue>(ref TValue value)
        {
            throw new InvalidOperationException("An empty view has no row to read.");
        }
    }
}
