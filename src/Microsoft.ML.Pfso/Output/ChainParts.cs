using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>One step of a chain, and when it runs.</summary>
internal sealed record ChainStep(ITransformer Transformer, TransformerScope Scope);

/// <summary>A transformer or chain, taken apart at the last of our models in it.</summary>
/// <param name="Before">The steps that make its features.</param>
/// <param name="Model">Our model.</param>
/// <param name="After">The steps that follow it.</param>
/// <param name="Payloads">What our model carries.</param>
internal sealed record ChainParts(ChainStep[] Before, ChainStep Model, ChainStep[] After, ModelPayloads Payloads)
{
    private const string ProbabilityColumn = "Probability";

    public static ChainParts Of(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        ChainStep[] steps = [.. Flatten(model, TransformerScope.Everything)];
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            if (ModelPayloads.Of(steps[index].Transformer) is { } payloads)
            {
                return new ChainParts(steps[..index], steps[index], steps[(index + 1)..], payloads);
            }
        }

        throw new InvalidOperationException(
            "The model has no posterior or training summary, because no Pfso trainer made it. "
            + "OneVersusAll and PairwiseCoupling keep only their models' weights.");
    }

    public static TransformerChain<ITransformer> Join(IReadOnlyList<ChainStep> steps) =>
        new(steps.Select(step => step.Transformer), steps.Select(step => step.Scope));

    /// <summary>The first later step that writes a score or probability of its own, or null.</summary>
    public ITransformer? Rescorer() =>
        Overwriters(StockModel.ScoreColumn).Concat(Overwriters(ProbabilityColumn)).FirstOrDefault();

    /// <summary>
    /// How many newer columns of this name hide the one that our model's output has, or null if a later step drops it.
    /// </summary>
    public int? Depth(string name)
    {
        var depth = 0;
        foreach (var (_, added, left) in Changes(name))
        {
            // A step that drops some columns of a name keeps the newest, if any.
            if (added < 0 && (depth > 0 || left == 0))
            {
                return null;
            }

            depth += Math.Max(added, 0);
        }

        return depth;
    }

    private static IEnumerable<ChainStep> Flatten(ITransformer model, TransformerScope scope)
    {
        if (model is not IEnumerable<ITransformer> chain)
        {
            return [new ChainStep(model, scope)];
        }

        // ML.NET has no public way to a chain's scopes.
        var property = model.GetType().GetInterface("ITransformerChainAccessor")?.GetProperty("Scopes");
        var scopes = property?.GetValue(model) as TransformerScope[];
        return chain.SelectMany((step, index) => Flatten(step, scope & (scopes?[index] ?? scope)));
    }

    private IEnumerable<ITransformer> Overwriters(string name) =>
        Changes(name).Where(change => change.Added > 0).Select(change => change.Step);

    /// <summary>How many columns of a name each later step adds, and how many there then are.</summary>
    private IEnumerable<(ITransformer Step, int Added, int Left)> Changes(string name)
    {
        if (After.Length == 0)
        {
            yield break;
        }

        var schema = Model.Transformer.GetOutputSchema(Payloads.TrainSchema);
        foreach (var (step, _) in After)
        {
            var before = schema.Count(column => column.Name == name);
            schema = step.GetOutputSchema(schema);
            var left = schema.Count(column => column.Name == name);
            yield return (step, left - before, left);
        }
    }
}
