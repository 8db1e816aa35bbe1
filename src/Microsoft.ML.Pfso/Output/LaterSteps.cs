using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Pfso;

/// <summary>What one step does to a schema.</summary>
/// <param name="Step">The step.</param>
/// <param name="Input">The schema before it.</param>
/// <param name="Output">The schema after it, or null if it reads a column that is not at hand.</param>
internal sealed record StepChange(ITransformer Step, DataViewSchema Input, DataViewSchema? Output)
{
    public static StepChange Of(ITransformer step, DataViewSchema input)
    {
        try
        {
            return new StepChange(step, input, step.GetOutputSchema(input));
        }
        catch (Exception lack) when (lack is ArgumentException or InvalidOperationException)
        {
            return new StepChange(step, input, Output: null);
        }
    }

    /// <summary>How many columns have a name, with those that are hidden.</summary>
    public static int CountOf(string name, DataViewSchema schema) => schema.Count(column => column.Name == name);

    public bool Writes(string name) => Output is not null && CountOf(name, Output) > CountOf(name, Input);

    public bool Drops(string name) => Output is not null && CountOf(name, Output) == 0;
}

/// <summary>The steps after our model, followed through its output. One that cannot be is passed over.</summary>
internal sealed class LaterSteps
{
    public static readonly string[] ScoreColumns = [StockModel.ScoreColumn, "Probability"];

    // ML.NET's steps that learn nothing from the values of their input.
    private static readonly Type[] Unfitted =
    [
        typeof(ColumnCopyingTransformer), typeof(ColumnSelectingTransformer), typeof(ColumnConcatenatingTransformer),
        typeof(KeyToValueMappingTransformer), typeof(KeyToVectorMappingTransformer), typeof(TypeConvertingTransformer),
        typeof(KeyToBinaryVectorMappingTransformer), typeof(HashingTransformer), typeof(ValueMappingTransformer),
        typeof(ExpressionTransformer), typeof(MissingValueIndicatorTransformer), typeof(LpNormNormalizingTransformer),
        typeof(MissingValueReplacingTransformer), typeof(CustomMappingTransformer<,>),
        typeof(StatefulCustomMappingTransformer<,,>),
    ];

    public LaterSteps(ChainStep[] steps, DataViewSchema modelOutput)
    {
        Changes = new StepChange[steps.Length];
        Output = modelOutput;
        for (var index = 0; index < steps.Length; index++)
        {
            Changes[index] = StepChange.Of(steps[index].Transformer, Output);
            Output = Changes[index].Output ?? Output;
        }
    }

    public StepChange[] Changes { get; }

    public DataViewSchema Output { get; }

    public bool AreAllKnown => Array.TrueForAll(Changes, change => change.Output is not null);

    /// <summary>The first that writes a score or probability of its own, or null.</summary>
    public ITransformer? Rescorer => Array.Find(Changes, change => ScoreColumns.Any(change.Writes))?.Step;

    /// <summary>The first that holds a copy of the model, or was fitted to anything made from its output.</summary>
    public ITransformer? FirstFittedToModel()
    {
        HashSet<string> derived = [.. ScoreColumns, StockModel.LabelColumn];
        foreach (var (step, input, output) in Changes)
        {
            if (step is FeatureContributionCalculatingTransformer)
            {
                return step;
            }

            var written = output is null || !step.IsRowToRowMapper ? [] : WrittenFrom(derived, step, input);
            if (written.Length > 0 && IsFitted(step))
            {
                return step;
            }

            derived.UnionWith(written);
        }

        return null;
    }

    /// <summary>A user's own kind of step is taken on trust.</summary>
    private static bool IsFitted(ITransformer step)
    {
        var type = step.GetType();
        var isStock = type.Assembly.GetName().GetPublicKeyToken().AsSpan()
            .SequenceEqual(typeof(MLContext).Assembly.GetName().GetPublicKeyToken());

        type = type.IsGenericType && step is not ValueMappingTransformer ? type.GetGenericTypeDefinition() : type;
        return isStock && !SavedUncertainty.Is(step) && !Array.Exists(Unfitted, type.IsAssignableTo);
    }

    /// <summary>The columns that a step makes from any of some others.</summary>
    private static string[] WrittenFrom(HashSet<string> sources, ITransformer step, DataViewSchema input)
    {
        var mapper = step.GetRowToRowMapper(input);
        var change = new StepChange(step, input, mapper.OutputSchema);
        return
        [
            .. mapper.OutputSchema.Where(column => !column.IsHidden && change.Writes(column.Name))
                .Where(column => mapper.GetDependencies([column]).Any(source => sources.Contains(source.Name)))
                .Select(column => column.Name),
        ];
    }
}
