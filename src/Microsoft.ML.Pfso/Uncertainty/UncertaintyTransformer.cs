using System.Diagnostics;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>The step that adds each row's uncertainty as columns.</summary>
internal sealed class UncertaintyTransformer : ITransformer
{
    private const string OnnxConverter = "Microsoft.ML.OnnxConverter";

    private readonly ChainParts _parts;
    private readonly double _level;
    private readonly double _critical;
    private readonly int? _featureDepth;

    // Whether our model's own PredictedLabel is still the one that shows.
    private readonly bool _showsOwnLabel;

    private UncertaintyTransformer(ITransformer model, double level)
    {
        _parts = ChainParts.Of(model);
        _level = level;
        _critical = _parts.Payloads.Posterior.PredictionCriticalValue(level);
        if (_parts.Rescorer() is { } rescorer)
        {
            throw new InvalidOperationException(
                $"A later step ({rescorer.GetType().Name}) replaces the model's score or probability, so the "
                + "posterior's intervals would not be for it. Add the uncertainty to the chain without that step.");
        }

        _featureDepth = _parts.Depth(_parts.Payloads.FeatureColumnName);
        _showsOwnLabel = _parts.Depth(StockModel.LabelColumn) == 0;
    }

    public bool IsRowToRowMapper => true;

    public static TransformerChain<ITransformer> AppendTo(ITransformer model, double level)
    {
        Require.Level(level);
        return new TransformerChain<ITransformer>(model, new UncertaintyTransformer(model, level));
    }

    /// <summary>The same step for another model.</summary>
    public UncertaintyTransformer After(ITransformer model) => new(model, _level);

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IDataView Transform(IDataView input)
    {
        if (IsBeingExported())
        {
            throw new NotSupportedException(
                "The uncertainty step has no ONNX form. Convert the model without AddUncertainty or WithUncertainty.");
        }

        return new MappedView(input, GetRowToRowMapper(input.Schema));
    }

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema)
    {
        var payloads = _parts.Payloads;
        var named = inputSchema.Where(column => column.Name == payloads.FeatureColumnName).ToArray();
        if (_featureDepth is not { } depth || named.Length <= depth || !IsAsTrained(named[^(depth + 1)].Type))
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"The uncertainty step needs column '{payloads.FeatureColumnName}' as the trainer saw it: "
                + Invariant($"a vector of {payloads.Posterior.FeatureCount} Single. No later step may drop it."));
        }

        var features = named[^(depth + 1)];
        var scorer = new SharedScorer(_parts.Model.Transformer, inputSchema, features, _showsOwnLabel);
        var exposure = payloads.Recipe?.Exposure is { } name ? inputSchema.GetColumnOrNull(name) : null;
        return new UncertaintyMapper(payloads.Posterior, _critical, inputSchema, scorer)
        {
            Exposure = exposure?.Type == NumberDataViewType.Single ? exposure : null,
        };
    }

    /// <summary>
    /// ML.NET can load only its own steps, so this one is saved as an empty chain. The model before it keeps the
    /// posterior, from which AddUncertainty makes it again.
    /// </summary>
    public void Save(ModelSaveContext ctx) => ((ICanSaveModel)new TransformerChain<ITransformer>()).Save(ctx);

    /// <summary>
    /// The converter stops without an error at a step that is not ML.NET's, and leaves out all the steps before it. It
    /// asks such a step nothing, so only the stack can tell that the graph would be wrong.
    /// </summary>
    private static bool IsBeingExported() => new StackTrace().GetFrames()
        .Any(frame => frame.GetMethod()?.DeclaringType?.Assembly.GetName().Name == OnnxConverter);

    private bool IsAsTrained(DataViewType type) =>
        type is VectorDataViewType vector
        && vector.ItemType == NumberDataViewType.Single
        && vector.Size == _parts.Payloads.Posterior.FeatureCount;
}
