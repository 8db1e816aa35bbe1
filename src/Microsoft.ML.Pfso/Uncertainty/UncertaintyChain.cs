using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Puts the uncertainty step into a chain. The result is flat from our model on, and keeps its scopes.
/// </summary>
internal static class UncertaintyChain
{
    /// <summary>
    /// The step goes last, or else just before the first later step that changes the features or needs its columns. It
    /// replaces one that is already there.
    /// </summary>
    public static TransformerChain<ITransformer> AddTo(ITransformer model, double level)
    {
        Require.Level(level);
        var parts = Renewed(ChainParts.Of(model));
        var (schema, features) = (parts.Payloads.TrainSchema, parts.Payloads.FeatureColumnName);
        var later = parts.Trace(schema);
        if (later.Rescorer is { } rescorer)
        {
            throw new InvalidOperationException(
                $"A later step ({rescorer.GetType().Name}) replaces the model's score or probability, so the "
                + "posterior's intervals would not be for it. Add the uncertainty to the chain without that step.");
        }

        var first = new UncertaintyTransformer(parts with { After = [] }, level);
        bool NeedsStep(StepChange change) =>
            change.Output is null && StepChange.Of(change.Step, first.GetOutputSchema(change.Input)).Output is not null;

        var found = Array.FindIndex(
            later.Changes, own => own.Writes(features) || own.Drops(features) || NeedsStep(own));
        var place = found < 0 ? parts.After.Length : found;
        var hadStep = parts.After.Any(own => own.Transformer is UncertaintyTransformer);
        if (!hadStep && StepChange.CountOf(features, later.Output) == 0)
        {
            throw first.LacksFeatures(nameof(model));
        }

        var start = place > 0 && parts.After[place - 1].Transformer is UncertaintyTransformer ? place - 1 : place;
        var step = new UncertaintyTransformer(parts with { After = parts.After[..start] }, level);
        ChainStep[] after = [.. parts.After[..start], parts.Model with { Transformer = step }, .. parts.After[place..]];
        return ChainParts.Join((parts with { After = after }).Steps);
    }

    /// <summary>With each uncertainty step, fresh or loaded, made again from the model's posterior.</summary>
    public static ChainParts Renewed(ChainParts parts)
    {
        List<ChainStep> after = [];
        foreach (var step in parts.After)
        {
            var level = SavedUncertainty.Is(step.Transformer)
                ? SavedUncertainty.LevelOf(step.Transformer)
                : (step.Transformer as UncertaintyTransformer)?.Level;

            after.Add(level is { } own
                ? step with { Transformer = new UncertaintyTransformer(parts with { After = [.. after] }, own) }
                : step);
        }

        return parts with { After = [.. after] };
    }
}
