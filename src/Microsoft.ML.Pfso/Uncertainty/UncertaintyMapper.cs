using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Passes a row's columns through, and adds the uncertainty, which it computes once a row and only if asked.
/// </summary>
internal sealed class UncertaintyMapper : IRowToRowMapper
{
    private readonly RowUncertainty _uncertainty;
    private readonly SharedScorer _scorer;
    private readonly IReadOnlyList<UncertaintyColumn> _added;

    public UncertaintyMapper(RowUncertainty uncertainty, DataViewSchema inputSchema, SharedScorer scorer)
    {
        var posterior = uncertainty.Posterior;
        _uncertainty = uncertainty;
        _scorer = scorer;
        _added = UncertaintyColumn.For(posterior.State.Likelihood);
        InputSchema = inputSchema;

        var builder = new DataViewSchema.Builder();
        builder.AddColumns(inputSchema);
        foreach (var column in _added)
        {
            AddColumn(builder, column.Name, posterior.ClassNames);
        }

        OutputSchema = builder.ToSchema();
    }

    /// <summary>The column that a new label would be counted over, if the rows have it.</summary>
    public DataViewSchema.Column? Exposure { get; init; }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns)
    {
        DataViewSchema.Column[] columns = [.. dependingColumns];
        var readsExposure = Exposure is not null && columns.Any(column => column.Index >= InputSchema.Count);
        var sources = columns.Select(SourceIndexOf).Union(readsExposure ? [Exposure!.Value.Index] : []);
        return [.. sources.Select(index => InputSchema[index])];
    }

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns)
    {
        ArgumentNullException.ThrowIfNull(input);
        if (input.Schema != InputSchema)
        {
            throw new ArgumentException("The row's schema is not this mapper's InputSchema.", nameof(input));
        }

        HashSet<int> active = [.. activeColumns.Select(column => column.Index)];
        return new MappedRow(this, input, active);
    }

    private static void AddColumn(DataViewSchema.Builder builder, string name, IReadOnlyList<string> classes)
    {
        if (classes.Count == 0)
        {
            builder.AddColumn(name, NumberDataViewType.Single);
            return;
        }

        var vector = new VectorDataViewType(NumberDataViewType.Single, classes.Count);
        builder.AddColumn(name, vector, SlotAnnotations.Of(classes));
    }

    /// <summary>A column that is passed through needs itself, and any other needs the features.</summary>
    private int SourceIndexOf(DataViewSchema.Column column) =>
        column.Index < InputSchema.Count && !_scorer.Serves(column.Index) ? column.Index : _scorer.Features.Index;

    private sealed class MappedRow(UncertaintyMapper mapper, DataViewRow input, HashSet<int> active) : DataViewRow
    {
        private const long Never = long.MinValue;

        private readonly bool _hasClasses = mapper._uncertainty.Posterior.ClassNames.Count > 0;
        private readonly SharedScorer.FeatureRow _features = mapper._scorer.Open(input);
        private ValueGetter<float>? _getExposure;
        private ClassPrediction[] _classes = [];
        private UncertainPrediction _prediction;
        private long _predictedAt = Never;

        public override long Position => input.Position;

        public override long Batch => input.Batch;

        public override DataViewSchema Schema => mapper.OutputSchema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => active.Contains(column.Index);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!IsColumnActive(column))
            {
                throw new InvalidOperationException($"Column '{column.Name}' is not one of this row's active columns.");
            }

            if (column.Index < input.Schema.Count)
            {
                return mapper._scorer.Serves(column.Index)
                    ? _features.GetServed<TValue>(column)
                    : input.GetGetter<TValue>(input.Schema[column.Index]);
            }

            var part = mapper._added[column.Index - input.Schema.Count].Part;
            Delegate own = _hasClasses ? ClassGetterOf(part) : GetterOf(part);
            return Getters.As<TValue>(own, column);
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                input.Dispose();
            }

            base.Dispose(disposing);
        }

        private ValueGetter<float> GetterOf(UncertaintyPart part) => part switch
        {
            UncertaintyPart.Deviation => (ref value) => value = (float)Current().ScoreStandardDeviation,
            UncertaintyPart.Lower => (ref value) => value = (float)Current().Lower,
            UncertaintyPart.Upper => (ref value) => value = (float)Current().Upper,
            _ => (ref value) => value = (float)Current().Probability.GetValueOrDefault(),
        };

        private ValueGetter<VBuffer<float>> ClassGetterOf(UncertaintyPart part) => (ref value) =>
        {
            Current();
            var editor = VBufferEditor.Create(ref value, _classes.Length);
            for (var k = 0; k < _classes.Length; k++)
            {
                editor.Values[k] = (float)(part == UncertaintyPart.Lower ? _classes[k].Lower : _classes[k].Upper);
            }

            value = editor.Commit();
        };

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
            ref readonly var features = ref _features.Current;
            if (_hasClasses)
            {
                _classes = mapper._uncertainty.OfClasses(features);
            }
            else
            {
                _prediction = mapper._uncertainty.Of(features, mapper.Exposure is { } column ? Read(column) : null);
            }

            _predictedAt = position;
        }

        private float Read(DataViewSchema.Column column)
        {
            var exposure = 0f;
            (_getExposure ??= input.GetGetter<float>(column))(ref exposure);
            return exposure;
        }
    }
}
