using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

internal enum UncertaintyPart
{
    Deviation,
    Lower,
    Upper,
    Probability,
}

/// <summary>The step that adds each row's uncertainty as columns.</summary>
internal sealed class UncertaintyTransformer(Posterior posterior, string featureColumnName, double reach) : ITransformer
{
    public bool IsRowToRowMapper => true;

    public static (string Name, UncertaintyPart Part)[] Outputs(bool isBinary) => isBinary
        ? [("ScoreStandardDeviation", UncertaintyPart.Deviation), ("ProbabilityLower", UncertaintyPart.Lower), ("ProbabilityUpper", UncertaintyPart.Upper), ("PosteriorProbability", UncertaintyPart.Probability)]
        : [("ScoreStandardDeviation", UncertaintyPart.Deviation), ("PredictionLower", UncertaintyPart.Lower), ("PredictionUpper", UncertaintyPart.Upper)];

    public static TransformerChain<ITransformer> AppendTo(ITransformer model, double level)
    {
        var reach = Posterior.Reach(level);
        var payloads = ModelPayloads.Find(model);
        return new TransformerChain<ITransformer>(model, new UncertaintyTransformer(payloads.Posterior, payloads.FeatureColumnName, reach));
    }

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IDataView Transform(IDataView input) => new MappedView(input, GetRowToRowMapper(input.Schema));

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) =>
        inputSchema.GetColumnOrNull(featureColumnName) is { Type: VectorDataViewType { ItemType: NumberDataViewType item } type } features
        && item == NumberDataViewType.Single && type.Size == posterior.FeatureCount
            ? new UncertaintyMapper(posterior, reach, inputSchema, features)
            : throw new ArgumentOutOfRangeException(nameof(inputSchema), FormattableString.Invariant(
                $"The uncertainty step needs column '{featureColumnName}' as the trainer saw it: a vector of {posterior.FeatureCount} Single."));

    public void Save(ModelSaveContext ctx) => throw new NotSupportedException(
        "ML.NET cannot save the uncertainty step. Save the model without it, which keeps the posterior, and call ml.Model.AddUncertainty after loading.");
}
