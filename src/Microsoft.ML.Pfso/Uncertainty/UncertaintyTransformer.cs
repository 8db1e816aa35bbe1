using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>The step that adds each row's uncertainty as columns.</summary>
/// <param name="posterior">What the model learnt.</param>
/// <param name="featureColumnName">The column that the model scores.</param>
/// <param name="reach">How many standard deviations an interval spans on each side.</param>
internal sealed class UncertaintyTransformer(Posterior posterior, string featureColumnName, double reach) : ITransformer
{
    public bool IsRowToRowMapper => true;

    public static TransformerChain<ITransformer> AppendTo(ITransformer model, double level)
    {
        Require.Level(level);
        var payloads = ModelPayloads.Find(model);
        var reach = payloads.Posterior.PredictionReach(level);
        var step = new UncertaintyTransformer(payloads.Posterior, payloads.FeatureColumnName, reach);
        return new TransformerChain<ITransformer>(model, step);
    }

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IDataView Transform(IDataView input) => new MappedView(input, GetRowToRowMapper(input.Schema));

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema)
    {
        if (inputSchema.GetColumnOrNull(featureColumnName) is not { } features || !IsAsTrained(features.Type))
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"The uncertainty step needs column '{featureColumnName}' as the trainer saw it: "
                + Invariant($"a vector of {posterior.FeatureCount} Single."));
        }

        return new UncertaintyMapper(posterior, reach, inputSchema, features);
    }

    public void Save(ModelSaveContext ctx)
    {
        throw new NotSupportedException(
            "ML.NET cannot save the uncertainty step. "
            + "Save the model without it, which keeps the posterior, and call ml.Model.AddUncertainty after loading.");
    }

    private bool IsAsTrained(DataViewType type) =>
        type is VectorDataViewType vector
        && vector.ItemType == NumberDataViewType.Single
        && vector.Size == posterior.FeatureCount;
}
