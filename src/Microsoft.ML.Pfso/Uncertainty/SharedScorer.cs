using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// ML.NET computes a column anew for each step that asks for it, so asking for the features beside the model would run
/// the featurisers twice. The uncertainty step asks once, and serves the model's own columns from that copy.
/// </summary>
internal sealed class SharedScorer
{
    private readonly IRowToRowMapper _model;

    // For each column of the input that is the model's, the same in the model's own output.
    private readonly Dictionary<int, DataViewSchema.Column> _served = [];

    public SharedScorer(ITransformer model, DataViewSchema input, DataViewSchema.Column features, bool servesLabel)
    {
        Features = features;
        var builder = new DataViewSchema.Builder();
        builder.AddColumn(features.Name, features.Type, features.Annotations);
        _model = model.GetRowToRowMapper(builder.ToSchema());
        foreach (var own in _model.OutputSchema.Skip(1))
        {
            var isOwn = servesLabel || own.Name != StockModel.LabelColumn;
            if (isOwn && input.GetColumnOrNull(own.Name) is { } shown && shown.Type.Equals(own.Type))
            {
                _served[shown.Index] = own;
            }
        }
    }

    /// <summary>The input's column that the model scores.</summary>
    public DataViewSchema.Column Features { get; }

    public bool Serves(int inputColumn) => inputColumn == Features.Index || _served.ContainsKey(inputColumn);

    public FeatureRow Open(DataViewRow input) => new(this, input);

    /// <summary>A row of the features alone, which reads them once at each position.</summary>
    internal sealed class FeatureRow(SharedScorer scorer, DataViewRow input) : DataViewRow
    {
        private ValueGetter<VBuffer<float>>? _read;
        private DataViewRow? _scored;
        private VBuffer<float> _features;
        private long _readAt = long.MinValue;

        public override long Position => input.Position;

        public override long Batch => input.Batch;

        public override DataViewSchema Schema => scorer._model.InputSchema;

        public ref readonly VBuffer<float> Current
        {
            get
            {
                var position = input.Position;
                if (position != _readAt)
                {
                    _read ??= input.GetGetter<VBuffer<float>>(scorer.Features);
                    _read(ref _features);
                    _readAt = position;
                }

                return ref _features;
            }
        }

        public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            ValueGetter<VBuffer<float>> copy = (ref value) => Current.CopyTo(ref value);
            return Getters.As<TValue>(copy, column);
        }

        /// <summary>The getter of an input column that the scorer <see cref="Serves"/>.</summary>
        public ValueGetter<TValue> GetServed<TValue>(DataViewSchema.Column column)
        {
            if (column.Index == scorer.Features.Index)
            {
                return GetGetter<TValue>(column);
            }

            _scored ??= scorer._model.GetRow(this, scorer._served.Values);
            return _scored.GetGetter<TValue>(scorer._served[column.Index]);
        }
    }
}
