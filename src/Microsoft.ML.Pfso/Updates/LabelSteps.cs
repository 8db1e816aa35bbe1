using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Pfso;

/// <summary>Follows a key label back to the step that made it, and has that step gain classes.</summary>
internal sealed class LabelSteps
{
    // The label's name at the step that the search has reached, or null once it is over.
    private string? _label;

    private LabelSteps(string label) => _label = label;

    /// <summary>The steps before a model, with a key for each label value of some rows.</summary>
    public static ChainStep[] WithNewClasses(ChainStep[] steps, IDataView input, string label) =>
        new LabelSteps(label).Search(steps, input, ran: _ => true);

    private ChainStep[] Search(ChainStep[] steps, IDataView input, Predicate<ChainStep> ran)
    {
        List<IDataView> inputs = [input];
        foreach (var step in steps.SkipLast(1))
        {
            inputs.Add(ran(step) ? step.Transformer.Transform(inputs[^1]) : inputs[^1]);
        }

        ChainStep[] result = [.. steps];
        for (var index = steps.Length - 1; index >= 0 && _label is not null; index--)
        {
            if (ran(steps[index]))
            {
                result[index] = steps[index] with { Transformer = Visit(steps[index].Transformer, inputs[index]) };
            }
        }

        return result;
    }

    private ITransformer Visit(ITransformer step, IDataView input)
    {
        // A chain within a chain ran only its scoring steps.
        if (ChainParts.Within(new ChainStep(step, TransformerScope.Everything)) is { } inner)
        {
            var searched = Search(inner, input, ran: own => own.Scope.HasFlag(TransformerScope.Scoring));
            return searched.SequenceEqual(inner) ? step : ChainParts.Join(searched);
        }

        var label = _label!;
        if (!StepChange.Of(step, input.Schema).Writes(label))
        {
            return step;
        }

        _label = step is ColumnCopyingTransformer ? SourceOf(label, step, input.Schema).Name : null;

        // A user's own step may mean to leave a label missing, and a hash knows every value.
        return step is ValueToKeyMappingTransformer or ValueMappingTransformer or TypeConvertingTransformer
            ? KeyMapping.WithNewClasses(step, input, SourceOf(label, step, input.Schema), label)
            : step;
    }

    private static DataViewSchema.Column SourceOf(string column, ITransformer step, DataViewSchema input)
    {
        var mapper = step.GetRowToRowMapper(input);
        return mapper.GetDependencies([mapper.OutputSchema[column]]).First();
    }
}
