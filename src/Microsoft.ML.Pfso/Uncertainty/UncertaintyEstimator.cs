using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>A trainer followed by the uncertainty step. A step on its own would see only rows, and never the posterior.</summary>
internal sealed class UncertaintyEstimator(IEstimator<ITransformer> trainer, bool isBinary, double level) : IEstimator<TransformerChain<ITransformer>>
{
    public TransformerChain<ITransformer> Fit(IDataView input) => UncertaintyTransformer.AppendTo(trainer.Fit(input), level);

    /// <summary>A column's shape has no public constructor, so the new ones come from a stock step that makes the same shape.</summary>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => new MLContext(0).Transforms.Conversion
        .ConvertType([.. UncertaintyTransformer.Outputs(isBinary).Select(output => new InputOutputColumnPair(output.Name, "Score"))], DataKind.Single)
        .GetOutputSchema(trainer.GetOutputSchema(inputSchema));
}
