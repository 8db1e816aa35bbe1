using Microsoft.ML.Runtime;

namespace Microsoft.ML.Pfso;

/// <summary>An update of a model or chain: all that comes before its trainer is run, and all that follows.</summary>
/// <param name="Parts">The chain, whose label has a key for each of the new rows' classes.</param>
/// <param name="Rows">The new rows, as the trainer takes them.</param>
/// <param name="Trainer">The trainer that made the model.</param>
/// <param name="IsChain">Whether the model came in a chain.</param>
internal sealed record ChainUpdate(ChainParts Parts, IDataView Rows, IRetrainer Trainer, bool IsChain)
{
    /// <param name="environment">The user's context.</param>
    /// <param name="model">The model or chain.</param>
    /// <param name="input">The new rows, as it takes them.</param>
    /// <param name="loss">The model's loss, if the user gave it.</param>
    /// <param name="columns">The label and weight columns, where they are not the ones that the model records.</param>
    public static ChainUpdate Begin(
        IHostEnvironment environment,
        ITransformer model,
        IDataView input,
        Loss? loss,
        (string? Label, string? Weight) columns)
    {
        ArgumentNullException.ThrowIfNull(input);
        var parts = ChainParts.Of(model);
        var payloads = parts.Payloads;
        var state = payloads.Posterior.State;
        var recipe = payloads.Recipe ?? TrainerRecipe.Assumed(state);
        recipe = recipe with { Label = columns.Label ?? recipe.Label, Weight = columns.Weight ?? recipe.Weight };

        loss = Retrainers.LossOf(state, recipe, loss);
        var trainer =
            Retrainers.Create(environment, payloads.Summary.Trainer, state, recipe, payloads.FeatureColumnName, loss);

        var hasKeys = state.Classes is not null;
        var before = hasKeys ? LabelSteps.WithNewClasses(parts.Before, input, recipe.Label) : parts.Before;
        var rows = before.Aggregate(input, (view, step) => step.Transformer.Transform(view));
        return new ChainUpdate(parts with { Before = before }, rows, trainer, model is IEnumerable<ITransformer>);
    }

    /// <summary>Puts an updated model in the earlier one's place, with all that the user had set on that.</summary>
    public ITransformer End(ITransformer updated)
    {
        var later = Parts.Trace(Rows.Schema);
        ThrowIfOutdated(later);

        updated = Thresholds.Carry(Parts.Model.Transformer, updated);
        var step = Parts.Model with { Transformer = updated };
        var renewed = UncertaintyChain.Renewed(Parts with { Model = step, Payloads = ModelPayloads.Of(updated)! });
        ThrowIfBroken(later, renewed.Trace(Rows.Schema));
        return IsChain ? ChainParts.Join(renewed.Steps) : updated;
    }

    private static void ThrowIfOutdated(LaterSteps later)
    {
        if ((later.Rescorer ?? later.FirstFittedToModel()) is { } step)
        {
            throw new InvalidOperationException(
                $"A later step ({step.GetType().Name}) was fitted to the model or replaces its score, and would be "
                + "out of date. Update the chain without it, and fit that step again.");
        }
    }

    /// <summary>A new class makes the score longer, and a step may have been written for its earlier length.</summary>
    private static void ThrowIfBroken(LaterSteps before, LaterSteps after)
    {
        foreach (var (earlier, now) in before.Changes.Zip(after.Changes))
        {
            if (earlier.Output is not null && now.Output is null)
            {
                throw new InvalidOperationException(
                    $"The new rows add a class, and a later step ({now.Step.GetType().Name}) takes only the earlier "
                    + "number of them. Update the chain without it, and append a step that takes them all.");
            }
        }
    }
}
