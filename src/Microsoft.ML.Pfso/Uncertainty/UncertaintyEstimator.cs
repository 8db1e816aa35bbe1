using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A trainer followed by the uncertainty step. A step on its own would see only rows, and never the posterior.
/// </summary>
internal sealed class UncertaintyEstimator(IEstimator<ITransformer> trainer, InputColumns columns, double level)
    : IEstimator<TransformerChain<ITransformer>>
{
    public TransformerChain<ITransformer> Fit(IDataView input)
    {
        var model = trainer.Fit(input);
        return UncertaintyChain.AddTo(model, level);
    }

    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        // A column's shape has no public constructor, so the new ones come from a stock step that makes the same shape.
        // This one keeps the score's slot names, and drops the annotations that mark it as a score.
        var copiesOfScore = UncertaintyColumn.For(columns.Likelihood)
            .Select(column => new InputOutputColumnPair(column.Name, StockModel.ScoreColumn));
        var stockStep = new MLContext(seed: 0).Transforms.ReplaceMissingValues([.. copiesOfScore]);
        return stockStep.GetOutputSchema(trainer.GetOutputSchema(inputSchema));
    }
}
