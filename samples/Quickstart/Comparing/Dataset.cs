using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Quickstart;

/// <summary>Hands a table to ML.NET.</summary>
internal sealed class Dataset
{
    /// <summary>The features with NaN left in them, for the trainers that learn what a missing number means.</summary>
    public const string WithGaps = "FeaturesWithGaps";

    private const int ShownRows = 4;
    private const int ShownOfOneLabel = 2;

    private readonly MLContext _ml;

    public Dataset(MLContext ml, Table table)
    {
        _ml = ml;
        Label = table.Label;
        Examples = [.. Enumerable.Range(0, table.Lines.Length).Select(row => new Example
        {
            Line = table.Lines[row],
            Target = table.Label.Values[row],
            Numbers = [.. table.Numeric.Select(feature => feature.Values[row])],

            // All text columns share one dictionary, so the prefix keeps one column's "yes" apart from another's.
            Categories = [.. table.Text.Select((feature, index) => $"{index}={feature.Values[row]}")],
        })];

        // The vector sizes are known only at run time, so a [VectorType] attribute cannot give them.
        Schema = SchemaDefinition.Create(typeof(Example));
        Schema[nameof(Example.Numbers)].ColumnType =
            new VectorDataViewType(NumberDataViewType.Single, table.Numeric.Count);
        Schema[nameof(Example.Categories)].ColumnType =
            new VectorDataViewType(TextDataViewType.Instance, table.Text.Count);

        Labeller = CreateLabeller(ml, table.Label);
        Featurizer = Labeller.Append(CreateFeaturizer(ml, table));
    }

    public Label Label { get; }

    public IReadOnlyList<Example> Examples { get; }

    /// <summary>A few rows that do not all have the same label.</summary>
    public IEnumerable<Example> Showcase =>
        Examples.GroupBy(example => example.Target).SelectMany(same => same.Take(ShownOfOneLabel)).Take(ShownRows);

    public SchemaDefinition Schema { get; }

    /// <summary>Turns Target into a Label column of the type that the task's trainers take.</summary>
    public IEstimator<ITransformer> Labeller { get; }

    /// <summary>Makes Label, and Features from numbers with their gaps filled and one-hot encoded categories.</summary>
    public IEstimator<ITransformer> Featurizer { get; }

    public IDataView Load(IEnumerable<Example> examples) => _ml.Data.LoadFromEnumerable(examples, Schema);

    private static IEstimator<ITransformer> CreateLabeller(MLContext ml, Label label)
    {
        const string Target = nameof(Example.Target);

        // The keys are given, so that every fold numbers the classes alike, even one that lacks a class.
        var keys = ml.Data.LoadFromEnumerable(label.Classes.Select((_, index) => new { Key = (float)index }));
        return label.Task switch
        {
            LearningTask.Binary => ml.Transforms.Conversion.ConvertType("Label", Target, DataKind.Boolean),
            LearningTask.Multiclass => ml.Transforms.Conversion.MapValueToKey("Label", Target, keyData: keys),
            _ => ml.Transforms.CopyColumns("Label", Target),
        };
    }

    private static EstimatorChain<ColumnConcatenatingTransformer> CreateFeaturizer(MLContext ml, Table table)
    {
        var steps = new EstimatorChain<ITransformer>();
        List<string> filled = [];
        List<string> unfilled = [];
        if (table.Numeric.Count > 0)
        {
            steps = steps.Append<ITransformer>(ml.Transforms.ReplaceMissingValues(
                "Filled", nameof(Example.Numbers), MissingValueReplacingEstimator.ReplacementMode.Mean));
            filled.Add("Filled");
            unfilled.Add(nameof(Example.Numbers));
        }

        if (table.Text.Count > 0)
        {
            steps = steps.Append<ITransformer>(ml.Transforms.Categorical.OneHotEncoding(
                "OneHot", nameof(Example.Categories), OneHotEncodingEstimator.OutputKind.Bag));
            filled.Add("OneHot");
            unfilled.Add("OneHot");
        }

        return steps
            .Append(ml.Transforms.Concatenate("Features", [.. filled]))
            .Append(ml.Transforms.Concatenate(WithGaps, [.. unfilled]));
    }
}
