using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The step that adds each row's uncertainty as columns. A prediction engine gets a mapper of its own, which is the
/// quickest. Views and files get stock steps, which the rest of ML.NET understands.
/// </summary>
internal sealed class UncertaintyTransformer : ITransformer
{
    private readonly ChainParts _parts;
    private readonly LaterSteps _between;
    private readonly RowUncertainty _uncertainty;
    private readonly string? _exposure;

    /// <param name="parts">The model, and the steps between it and this one.</param>
    /// <param name="level">The probability that each interval holds.</param>
    public UncertaintyTransformer(ChainParts parts, double level)
    {
        _parts = parts;
        _between = parts.Trace(parts.Payloads.TrainSchema);
        _uncertainty = new RowUncertainty(parts.Payloads.Posterior, level);
        _exposure = parts.Payloads.Recipe?.Exposure;
    }

    public bool IsRowToRowMapper => true;

    public double Level => _uncertainty.Level;

    private string Features => _parts.Payloads.FeatureColumnName;

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IDataView Transform(IDataView input)
    {
        FeaturesIn(input.Schema);
        return StockUncertainty.InMemory(_uncertainty, Features, ExposureIn(input.Schema)?.Name).Transform(input);
    }

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema)
    {
        var showsOwnLabel = _between.AreAllKnown && !_between.Changes.Any(own => own.Writes(StockModel.LabelColumn));
        var scorer = new SharedScorer(_parts.Model.Transformer, inputSchema, FeaturesIn(inputSchema), showsOwnLabel);
        return new UncertaintyMapper(_uncertainty, inputSchema, scorer) { Exposure = ExposureIn(inputSchema) };
    }

    public void Save(ModelSaveContext ctx) => SavedUncertainty.Of(_uncertainty, Features, _exposure).Save(ctx);

    public ArgumentOutOfRangeException LacksFeatures(string parameter) => new(
        parameter,
        $"The uncertainty step needs column '{Features}' as the trainer saw it: "
        + Invariant($"a vector of {_uncertainty.Posterior.FeatureCount} Single. No later step may drop it."));

    private DataViewSchema.Column? ExposureIn(DataViewSchema schema) =>
        _exposure is not null && schema.GetColumnOrNull(_exposure) is { } own && own.Type == NumberDataViewType.Single
            ? own
            : null;

    /// <summary>Only the real schema shows what a step did that reads a column which the trainer never saw.</summary>
    private DataViewSchema.Column FeaturesIn(DataViewSchema inputSchema)
    {
        bool IsReplaced(string name) =>
            StepChange.CountOf(name, inputSchema) > StepChange.CountOf(name, _between.Output);

        if (!_between.AreAllKnown && LaterSteps.ScoreColumns.Append(Features).FirstOrDefault(IsReplaced) is { } name)
        {
            throw new InvalidOperationException(
                $"A later step replaces the model's column '{name}', so the posterior's intervals would not be for it. "
                + "Add the uncertainty to the chain without that step.");
        }

        return inputSchema.GetColumnOrNull(Features) is { Type: VectorDataViewType own } column
            && own.ItemType == NumberDataViewType.Single
            && own.Size == _uncertainty.Posterior.FeatureCount
            ? column
            : throw LacksFeatures(nameof(inputSchema));
    }
}
