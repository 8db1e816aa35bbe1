using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The uncertainty step as one of ML.NET's custom mappings. A view that is made of stock steps alone can be walked by
/// the rest of ML.NET, so the ONNX converter sees a step that it cannot export, and says so.
/// </summary>
internal static class StockUncertainty
{
    /// <param name="uncertainty">What it works out.</param>
    /// <param name="features">The feature column.</param>
    /// <param name="exposure">The exposure column, if there is one.</param>
    public static ITransformer InMemory(RowUncertainty uncertainty, string features, string? exposure)
    {
        var inputs = SchemaDefinition.Create(typeof(StepInput));
        inputs.RemoveAll(column => column.ColumnName == StepInput.StepColumn);
        inputs.RemoveAll(column => column.ColumnName == StepInput.ExposureColumn && exposure is null);
        foreach (var column in inputs)
        {
            column.ColumnName = column.ColumnName == StepInput.FeatureColumn ? features : exposure;
        }

        IEstimator<ITransformer> Mapping<TOutput>()
            where TOutput : class, IStepOutput, new()
        {
            void Map(StepInput input, TOutput output) =>
                output.Fill(uncertainty, input.Features, exposure is null ? null : input.Exposure);

            var outputs = OutputsOf<TOutput>(uncertainty.Posterior.ClassNames);
            return new MLContext(seed: 0).Transforms.CustomMapping<StepInput, TOutput>(Map, null, inputs, outputs);
        }

        var mapping = uncertainty.Posterior.State switch
        {
            { Classes: not null } => Mapping<MulticlassOutput>(),
            { HasClasses: true } => Mapping<BinaryOutput>(),
            _ => Mapping<RegressionOutput>(),
        };

        return mapping.Fit(NoRows(features, uncertainty.Posterior.FeatureCount, exposure));
    }

    /// <summary>What a step that learns nothing is fitted to.</summary>
    public static IDataView NoRows(string features, int width, string? exposure)
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(features, new VectorDataViewType(NumberDataViewType.Single, width));
        if (exposure is not null)
        {
            schema.AddColumn(exposure, NumberDataViewType.Single);
        }

        return new EmptyView(schema.ToSchema());
    }

    /// <summary>A class's slot has its name.</summary>
    private static SchemaDefinition OutputsOf<TOutput>(IReadOnlyList<string> classes)
    {
        var outputs = SchemaDefinition.Create(typeof(TOutput));
        var names = new VBuffer<ReadOnlyMemory<char>>(classes.Count, [.. classes.Select(name => name.AsMemory())]);
        foreach (var column in outputs.Where(_ => classes.Count > 0))
        {
            column.ColumnType = new VectorDataViewType(NumberDataViewType.Single, classes.Count);
            column.AddAnnotation("SlotNames", names, new VectorDataViewType(TextDataViewType.Instance, classes.Count));
        }

        return outputs;
    }
}
