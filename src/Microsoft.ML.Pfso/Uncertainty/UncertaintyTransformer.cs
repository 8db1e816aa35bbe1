using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>The step that adds each row's uncertainty as columns.</summary>
internal sealed class UncertaintyTransformer(Posterior posterior, string featureColumnName, double reach) : ITransformer
{
    private static readonly Output Deviation = new("ScoreStandardDeviation", (in prediction) => prediction.ScoreStandardDeviation);

    private static readonly Output[] BinaryOutputs =
    [
        Deviation,
        new("ProbabilityLower", (in prediction) => prediction.Lower),
        new("ProbabilityUpper", (in prediction) => prediction.Upper),
        new("PosteriorProbability", (in prediction) => prediction.Probability.GetValueOrDefault()),
    ];

    private static readonly Output[] RegressionOutputs =
        [Deviation, new("PredictionLower", (in prediction) => prediction.Lower), new("PredictionUpper", (in prediction) => prediction.Upper)];

    internal delegate double Pick(in UncertainPrediction prediction);

    public bool IsRowToRowMapper => true;

    public static Output[] Outputs(bool isBinary) => isBinary ? BinaryOutputs : RegressionOutputs;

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

    internal sealed record Output(string Name, Pick Pick);
}
