using System.Runtime.CompilerServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What a model carries besides its weights. It rides as annotations on an extra column of the train schema, which
/// stock Save and Load keep, and which never shows in a model's output.
/// </summary>
internal sealed class ModelPayloads
{
    public const string ColumnName = "Microsoft.ML.Pfso";
    public const string SummaryKind = "Summary";
    public const string PosteriorKind = "Posterior";
    public const string RecipeKind = "Recipe";
    public const string MemoriesKind = "Memories";

    // Each transformer's posterior is read once.
    private static readonly ConditionalWeakTable<ITransformer, ModelPayloads?> Known = [];

    private readonly DataViewSchema.Annotations _annotations;
    private readonly DataViewSchema.Column _features;
    private readonly Lazy<TrainingSummary> _summary;
    private readonly Lazy<Posterior> _posterior;

    private ModelPayloads(DataViewSchema trainSchema, DataViewSchema.Column features)
    {
        TrainSchema = trainSchema;
        _annotations = trainSchema[ColumnName].Annotations;
        _features = features;
        _summary = new Lazy<TrainingSummary>(ReadSummary);
        _posterior = new Lazy<Posterior>(ReadPosterior);
    }

    public DataViewSchema TrainSchema { get; }

    /// <summary>Null for a model of the first release.</summary>
    public TrainerRecipe? Recipe => ReadBytes(RecipeKind) is { } bytes ? TrainerRecipe.Read(bytes) : null;

    /// <summary>Null unless the last update learnt its forgetting.</summary>
    public MemoryBank? Memories =>
        ReadBytes(MemoriesKind) is { } bytes ? MemoryBankFormat.Read(bytes, Posterior.State) : null;

    public string FeatureColumnName => _features.Name;

    public TrainingSummary Summary => _summary.Value;

    public Posterior Posterior => _posterior.Value;

    public bool HasPosterior => _annotations.Schema.GetColumnOrNull(PosteriorKind) is not null;

    /// <summary>The schema with one more column, which carries the summary and any posterior.</summary>
    public static DataViewSchema Attach(
        DataViewSchema schema,
        TrainingSummary summary,
        PosteriorState? state,
        TrainerRecipe recipe,
        MemoryBank? bank = null)
    {
        var posterior = state is null ? null : PosteriorFormat.Write(state);
        var memories = bank is null ? null : MemoryBankFormat.Write(bank);
        return Attach(schema, PosteriorFormat.Write(summary), posterior, recipe.ToBytes(), memories);
    }

    public static DataViewSchema Attach(
        DataViewSchema schema, byte[] summary, byte[]? posterior, byte[]? recipe = null, byte[]? memories = null)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        AddBytes(annotations, SummaryKind, summary);
        AddBytes(annotations, PosteriorKind, posterior);
        AddBytes(annotations, RecipeKind, recipe);
        AddBytes(annotations, MemoriesKind, memories);

        var builder = new DataViewSchema.Builder();
        builder.AddColumns(schema);
        builder.AddColumn(ColumnName, BooleanDataViewType.Instance, annotations.ToAnnotations());
        return builder.ToSchema();
    }

    /// <summary>The payloads of the last of our models in a transformer or chain.</summary>
    public static ModelPayloads Find(ITransformer model) => ChainParts.Of(model).Payloads;

    /// <summary>The payloads of one step, or null if it is not a model of ours.</summary>
    public static ModelPayloads? Of(ITransformer step) =>
        step is ISingleFeaturePredictionTransformer<object> model ? Known.GetValue(step, _ => Read(model)) : null;

    /// <summary>Whether the rows that the trainer saw had a column of this name.</summary>
    public bool HasColumn(string name) => TrainSchema.GetColumnOrNull(name) is not null;

    private static ModelPayloads? Read(ISingleFeaturePredictionTransformer<object> model)
    {
        var schema = Pfso.TrainSchema.Of(model);
        return schema?.GetColumnOrNull(ColumnName) is null
            ? null
            : new ModelPayloads(schema, schema[model.FeatureColumnName]);
    }

    private static void AddBytes(DataViewSchema.Annotations.Builder annotations, string kind, byte[]? bytes)
    {
        if (bytes is null)
        {
            return;
        }

        var type = new VectorDataViewType(NumberDataViewType.Byte, bytes.Length);
        var buffer = new VBuffer<byte>(bytes.Length, bytes);
        annotations.Add(kind, type, (ref VBuffer<byte> value) => buffer.CopyTo(ref value));
    }

    private TrainingSummary ReadSummary()
    {
        // A missing summary is reported as damage, as an empty one is.
        var bytes = ReadBytes(SummaryKind) ?? [];
        return PosteriorFormat.ReadSummary(bytes);
    }

    private Posterior ReadPosterior()
    {
        var bytes = ReadBytes(PosteriorKind);
        if (bytes is null)
        {
            throw new InvalidOperationException(
                $"This {Summary.Trainer} model has no posterior. "
                + "Ipm and Adaline have none, and the other trainers leave it out when KeepPosterior is false.");
        }

        var state = PosteriorFormat.ReadPosterior(bytes);
        if (state.Width != InputColumns.WidthOf(_features))
        {
            throw Payload.Damaged("posterior", "its width is not the model's");
        }

        return new Posterior(state, () => InputColumns.SlotNames(_features));
    }

    private byte[]? ReadBytes(string kind)
    {
        var type = _annotations.Schema.GetColumnOrNull(kind)?.Type;
        if (type is not VectorDataViewType vector || vector.ItemType != NumberDataViewType.Byte)
        {
            return null;
        }

        // A damaged sparse vector could claim any length, so only the values that are really there are taken.
        VBuffer<byte> value = default;
        _annotations.GetValue(kind, ref value);
        return value.GetValues().ToArray();
    }
}
