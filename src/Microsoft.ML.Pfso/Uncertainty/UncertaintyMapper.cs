using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Passes a row's columns through, and adds the uncertainty, which it computes once a row and only if asked.</summary>
internal sealed class UncertaintyMapper : IRowToRowMapper
{
    private readonly Posterior _posterior;
    private readonly double _reach;
    private readonly DataViewSchema.Column _features;
    private readonly (string Name, UncertaintyPart Part)[] _outputs;

    public UncertaintyMapper(Posterior posterior, double reach, DataViewSchema inputSchema, DataViewSchema.Column features)
    {
        (_posterior, _reach, InputSchema, _features) = (posterior, reach, inputSchema, features);
        _outputs = UncertaintyTransformer.Outputs(posterior.State.IsBinary);
        var builder = new DataViewSchema.Builder();
        builder.AddColumns(inputSchema);
        Array.ForEach(_outputs, output => builder.AddColumn(output.Name, NumberDataViewType.Single));
        OutputSchema = builder.ToSchema();
    }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
        [.. dependingColumns.Select(column => column.Index < InputSchema.Count ? column.Index : _features.Index).Distinct().Select(index => InputSchema[index])];

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns) =>
        new MappedRow(this, input, [.. activeColumns.Select(column => column.Index)]);

    private sealed class MappedRow(UncertaintyMapper mapper, DataViewRow input, HashSet<int> active) : DataViewRow
    {
        private readonly RowPredictor _predictor = mapper._posterior.Predictor;
        private ValueGetter<VBuffer<float>>? _getFeatures;
        private VBuffer<float> _features;
        private UncertainPrediction _prediction;
        private long _predictedAt = long.MinValue;

        public override long Position => input.Position;

        public override long Batch => input.Batch;

        public override DataViewSchema Schema => mapper.OutputSchema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => active.Contains(column.Index);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (column.Index < input.Schema.Count)
            {
                return input.GetGetter<TValue>(input.Schema[column.Index]);
            }

            _getFeatures ??= input.GetGetter<VBuffer<float>>(mapper._features);
            ValueGetter<float> getter = mapper._outputs[column.Index - input.Schema.Count].Part switch
            {
                UncertaintyPart.Deviation => (ref value) => value = (float)Current().ScoreStandardDeviation,
                UncertaintyPart.Lower => (ref value) => value = (float)Current().Lower,
                UncertaintyPart.Upper => (ref value) => value = (float)Current().Upper,
                _ => (ref value) => value = (float)Current().Probability.GetValueOrDefault(),
            };
            return getter as ValueGetter<TValue> ?? throw new InvalidOperationException($"Column '{column.Name}' holds Single, not {typeof(TValue).Name}.");
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                input.Dispose();
            }

            base.Dispose(disposing);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private ref readonly UncertainPrediction Current()
        {
            var position = input.Position;
            if (position != _predictedAt)
            {
                Predict(position);
            }

            return ref _prediction;
        }

        private void Predict(long position)
        {
            _getFeatures!(ref _features);
            mapper._posterior.CheckLength(_features.Length);
            _prediction = _predictor.Predict(_features.GetValues(), _features.IsDense ? [] : _features.GetIndices(), mapper._reach);
            _predictedAt = position;
        }
    }
}
