using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>Hands examples to ML.NET under their columns' own names, without holding them.</summary>
internal sealed class ExampleView : IDataView
{
    private readonly Field[] _fields;
    private readonly LearningTask _task;
    private readonly IEnumerable<Example> _examples;

    public ExampleView(TableSchema schema, IEnumerable<Example> examples)
    {
        (_fields, _task, _examples) = (schema.Fields, schema.Label.Task, examples);
        var builder = new DataViewSchema.Builder();
        Array.ForEach(_fields, field => builder.AddColumn(field.Name, TypeOf(field)));
        AddLabel(builder, schema.Label);
        Schema = builder.ToSchema();
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public static DataViewType TypeOf(Field field) => field.Kind switch
    {
        FieldKind.Number => NumberDataViewType.Single,
        FieldKind.Date => DateTimeDataViewType.Instance,
        FieldKind.Time => TimeSpanDataViewType.Instance,
        _ => TextDataViewType.Instance,
    };

    /// <summary>A TimeSpan has no NaN, so a negative one stands for a missing time.</summary>
    public static TimeSpan ToTimeSpan(double seconds) =>
        double.IsNaN(seconds) ? TimeSpan.MinValue : TimeSpan.FromSeconds(seconds);

    public long? GetRowCount() => _examples.TryGetNonEnumeratedCount(out var count) ? count : null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    /// <summary>The label comes ready for its trainer, so that the saved pipeline has no step that needs it.</summary>
    private static void AddLabel(DataViewSchema.Builder builder, Label label)
    {
        if (label.Task != LearningTask.Multiclass)
        {
            builder.AddColumn(label.Name, label.HasClasses ? BooleanDataViewType.Instance : NumberDataViewType.Single);
            return;
        }

        var count = label.Classes.Length;
        var names = new VBuffer<ReadOnlyMemory<char>>(count, [.. label.Classes.Select(own => own.Name.AsMemory())]);
        var annotations = new DataViewSchema.Annotations.Builder();
        var type = new VectorDataViewType(TextDataViewType.Instance, count);
        annotations.Add("KeyValues", type, (ref VBuffer<ReadOnlyMemory<char>> value) => names.CopyTo(ref value));
        builder.AddColumn(label.Name, new KeyDataViewType(typeof(uint), count), annotations.ToAnnotations());
    }

    private sealed class Cursor(ExampleView view) : DataViewRowCursor
    {
        private readonly IEnumerator<Example> _rows = view._examples.GetEnumerator();
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new((ulong)_position, 0);

        public override ValueGetter<T> GetGetter<T>(DataViewSchema.Column column) =>
            (ValueGetter<T>)(column.Index < view._fields.Length ? FieldGetter(column.Index) : LabelGetter());

        public override bool MoveNext()
        {
            var hasRow = _rows.MoveNext();
            _position = hasRow ? _position + 1 : -1;
            return hasRow;
        }

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }

        private Delegate FieldGetter(int index)
        {
            double Number() => _rows.Current.Values[index].Number;
            return view._fields[index].Kind switch
            {
                FieldKind.Number => new ValueGetter<float>((ref value) => value = (float)Number()),
                FieldKind.Date => new ValueGetter<DateTime>((ref value) => value = Dates.ToDateTime(Number())),
                FieldKind.Time => new ValueGetter<TimeSpan>((ref value) => value = ToTimeSpan(Number())),
                _ => new ValueGetter<ReadOnlyMemory<char>>(
                    (ref text) => text = _rows.Current.Values[index].Text.AsMemory()),
            };
        }

        private Delegate LabelGetter() => view._task switch
        {
            LearningTask.Binary => new ValueGetter<bool>((ref value) => value = _rows.Current.Target == 1),
            LearningTask.Multiclass => new ValueGetter<uint>((ref key) => key = (uint)(_rows.Current.Target + 1)),
            _ => new ValueGetter<float>((ref value) => value = _rows.Current.Target),
        };
    }
}
