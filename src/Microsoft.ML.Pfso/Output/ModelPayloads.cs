using System.IO.Compression;
using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What a model carries besides its weights. It rides as annotations on an extra column of the train schema, which stock
/// Save and Load keep, and which never shows in a model's output.
/// </summary>
internal sealed class ModelPayloads
{
    public const string ColumnName = "Microsoft.ML.Pfso";
    public const string SummaryKind = "Summary";
    public const string PosteriorKind = "Posterior";

    // Reading the train schema means saving the model, so each transformer is read once.
    private static readonly ConditionalWeakTable<ITransformer, ModelPayloads?> Known = [];

    private readonly Lazy<TrainingSummary> _summary;
    private readonly Lazy<Posterior> _posterior;

    private ModelPayloads(DataViewSchema.Annotations annotations, DataViewSchema.Column features)
    {
        FeatureColumnName = features.Name;
        _summary = new Lazy<TrainingSummary>(() => PosteriorFormat.ReadSummary(Bytes(annotations, SummaryKind) ?? []));
        _posterior = new Lazy<Posterior>(() =>
        {
            var state = PosteriorFormat.ReadPosterior(Bytes(annotations, PosteriorKind) ?? throw new InvalidOperationException(
                $"This {Summary.Trainer} model has no posterior. Ipm and Adaline have none, and the other trainers leave it out when KeepPosterior is false."));
            return state.Scaling.Width == InputColumns.WidthOf(features)
                ? new Posterior(state, () => InputColumns.SlotNames(features))
                : throw Payload.Damaged("posterior", "its width is not the model's");
        });
    }

    public string FeatureColumnName { get; }

    public TrainingSummary Summary => _summary.Value;

    public Posterior Posterior => _posterior.Value;

    public static DataViewSchema Attach(DataViewSchema schema, TrainingSummary summary, PosteriorState? state) =>
        Attach(schema, PosteriorFormat.Write(summary), state is null ? null : PosteriorFormat.Write(state));

    public static DataViewSchema Attach(DataViewSchema schema, byte[] summary, byte[]? posterior)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        foreach (var (kind, bytes) in new[] { (SummaryKind, summary), (PosteriorKind, posterior) })
        {
            if (bytes is not null)
            {
                annotations.Add(kind, new VectorDataViewType(NumberDataViewType.Byte, bytes.Length), (ref VBuffer<byte> value) => new VBuffer<byte>(bytes.Length, bytes).CopyTo(ref value));
            }
        }

        var builder = new DataViewSchema.Builder();
        builder.AddColumns(schema);
        builder.AddColumn(ColumnName, BooleanDataViewType.Instance, annotations.ToAnnotations());
        return builder.ToSchema();
    }

    /// <summary>The payloads of the last of our models in a transformer or chain.</summary>
    public static ModelPayloads Find(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Search(model) ?? throw new InvalidOperationException(
            "The model has no posterior or training summary, because no Pfso trainer made it. OneVersusAll and PairwiseCoupling keep only their models' weights.");
    }

    private static ModelPayloads? Search(ITransformer model) => model switch
    {
        IEnumerable<ITransformer> chain => chain.Reverse().Select(Search).FirstOrDefault(found => found is not null),
        ISingleFeaturePredictionTransformer<object> predictor => Known.GetValue(model, _ => Read(predictor)),
        _ => null,
    };

    private static ModelPayloads? Read(ISingleFeaturePredictionTransformer<object> predictor)
    {
        var ml = new MLContext(0);
        using var saved = new MemoryStream();
        ml.Model.Save(predictor, null, saved);
        using var archive = new ZipArchive(saved);
        if (archive.Entries.FirstOrDefault(entry => entry.FullName.EndsWith("TrainSchema", StringComparison.Ordinal)) is not { } entry)
        {
            return null;
        }

        var schema = SchemaBytes.Read(entry.Open());
        return schema.GetColumnOrNull(ColumnName) is { } column ? new ModelPayloads(column.Annotations, schema[predictor.FeatureColumnName]) : null;
    }

    private static byte[]? Bytes(DataViewSchema.Annotations annotations, string kind)
    {
        if (annotations.Schema.GetColumnOrNull(kind)?.Type is not VectorDataViewType { ItemType: NumberDataViewType item } || item != NumberDataViewType.Byte)
        {
            return null;
        }

        // A damaged sparse vector could claim any length, so only the values that are really there are taken.
        VBuffer<byte> value = default;
        annotations.GetValue(kind, ref value);
        return value.GetValues().ToArray();
    }
}
