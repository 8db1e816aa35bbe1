using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>One step of a chain, and when it runs.</summary>
internal sealed record ChainStep(ITransformer Transformer, TransformerScope Scope);

/// <summary>A transformer or chain, taken apart at the last of our models in it.</summary>
/// <param name="Before">
/// The steps that make its features. A chain among them stays whole, since a fit ran only its scoring steps.
/// </param>
/// <param name="Model">Our model.</param>
/// <param name="After">The steps that follow it.</param>
/// <param name="Payloads">What our model carries.</param>
internal sealed record ChainParts(ChainStep[] Before, ChainStep Model, ChainStep[] After, ModelPayloads Payloads)
{
    public ChainStep[] Steps => [.. Before, Model, .. After];

    public static ChainParts Of(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Find(model) ?? throw new InvalidOperationException(
            "The model has no posterior or training summary, because no Pfso trainer made it. "
            + "OneVersusAll and PairwiseCoupling keep only their models' weights.");
    }

    /// <summary>Null if none of our models is in it.</summary>
    public static ChainParts? Find(ITransformer model) => Find(new ChainStep(model, TransformerScope.Everything));

    public static TransformerChain<ITransformer> Join(IReadOnlyList<ChainStep> steps) =>
        new(steps.Select(step => step.Transformer), steps.Select(step => step.Scope));

    /// <summary>Null for a single step, as which a saved uncertainty step counts.</summary>
    public static ChainStep[]? Within(ChainStep step)
    {
        if (step.Transformer is not IEnumerable<ITransformer> chain || SavedUncertainty.Is(step.Transformer))
        {
            return null;
        }

        // ML.NET has no public way to a chain's scopes.
        var property = chain.GetType().GetInterface("ITransformerChainAccessor")?.GetProperty("Scopes");
        var scopes = property?.GetValue(chain) as TransformerScope[];
        return [.. chain.Select((own, index) => new ChainStep(own, step.Scope & (scopes?[index] ?? step.Scope)))];
    }

    /// <summary>What the later steps do to the model's output, given its input.</summary>
    public LaterSteps Trace(DataViewSchema input) => new(After, Model.Transformer.GetOutputSchema(input));

    private static ChainParts? Find(ChainStep step)
    {
        if (ModelPayloads.Of(step.Transformer) is { } payloads)
        {
            return new ChainParts([], step, [], payloads);
        }

        var steps = Within(step) ?? [];
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            if (Find(steps[index]) is { } inner)
            {
                var later = steps[(index + 1)..].SelectMany(Flatten);
                return inner with { Before = [.. steps[..index], .. inner.Before], After = [.. inner.After, .. later] };
            }
        }

        return null;
    }

    private static IEnumerable<ChainStep> Flatten(ChainStep step) => Within(step)?.SelectMany(Flatten) ?? [step];
}
