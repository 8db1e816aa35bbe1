using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Quickstart;

/// <summary>Hands a table to ML.NET.</summary>
internal sealed class Dataset
{
    private readonly MLContext _ml;

    public Dataset(MLContext ml, Table table)
    {
        _ml = ml;
        Examples = [.. Enumerable.Range(0, table.Labels.Length).Select(row => new Example
        {
            Line = table.Lines[row],
            Label = table.Labels[row],
            Numbers = [.. table.Numeric.Select(feature => feature.Values[row])],

            // All text columns share one dictionary, so the prefix keeps one column's "yes" apart from another's.
            Categories = [.. table.Text.Select((feature, index) => $"{index}={feature.Values[row]}")],
        })];

        // The vector sizes are known only at run time, so a [VectorType] attribute cannot give them.
        Schema = SchemaDefinition.Create(typeof(Example));
        Schema[nameof(Example.Numbers)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, table.Numeric.Count);
        Schema[nameof(Example.Categories)].ColumnType = new VectorDataViewType(TextDataViewType.Instance, table.Text.Count);
        Featurizer = CreateFeaturizer(ml, table);
    }

    public IReadOnlyList<Example> Examples { get; }

    public SchemaDefinition Schema { get; }

    /// <summary>Makes the Features column: fills in missing numbers and one-hot encodes the categories.</summary>
    public IEstimator<ITransformer> Featurizer { get; }

    public IDataView Load(IEnumerable<Example> examples) => _ml.Data.LoadFromEnumerable(examples, Schema);

    private static EstimatorChain<ColumnConcatenatingTransformer> CreateFeaturizer(MLContext ml, Table table)
    {
        var steps = new EstimatorChain<ITransformer>();
        List<string> parts = [];
        if (table.Numeric.Count > 0)
        {
            steps = steps.Append<ITransformer>(ml.Transforms.ReplaceMissingValues("Filled", nameof(Example.Numbers), MissingValueReplacingEstimator.ReplacementMode.Mean));
            parts.Add("Filled");
        }

        if (table.Text.Count > 0)
        {
            steps = steps.Append<ITransformer>(ml.Transforms.Categorical.OneHotEncoding("OneHot", nameof(Example.Categories), OneHotEncodingEstimator.OutputKind.Bag));
            parts.Add("OneHot");
        }

        return steps.Append(ml.Transforms.Concatenate("Features", [.. parts]));
    }
}
