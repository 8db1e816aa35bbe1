using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>Adds to <c>ml.Model</c> the ways to a model that do not start from a trainer.</summary>
public static class PfsoUpdateCatalog
{
    /// <summary>
    /// A fresh or loaded pipeline that has also learnt from new rows. Its featurisers are kept as they are, and its
    /// filtering model is updated by the trainer that made it, with the same columns and options.
    /// </summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model with a posterior, alone or in a chain. It is not changed.</param>
    /// <param name="input">The new rows only, as the pipeline takes them, with their labels.</param>
    /// <param name="forgettingFactor">The share of their weight that earlier rows keep, above 0 and up to 1.</param>
    /// <param name="loss">The model's loss, if that is your own.</param>
    /// <param name="labelColumnName">
    /// The label column, if it is not the one that the model records. A model of the first release records none, and
    /// "Label" is then the default.
    /// </param>
    /// <param name="exampleWeightColumnName">The same for the weight column, where that default is none.</param>
    /// <returns>A chain for a chain, and otherwise the model alone.</returns>
    /// <exception cref="InvalidOperationException">
    /// There is no posterior, or a later step was fitted to the model's scores.
    /// </exception>
    public static ITransformer Update(
        this ModelOperationsCatalog catalog,
        ITransformer model,
        IDataView input,
        double forgettingFactor = 1,
        Loss? loss = null,
        string? labelColumnName = null,
        string? exampleWeightColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(input);
        var parts = ChainParts.Of(model);
        var rows = parts.Before.Aggregate(input, (view, step) => step.Transformer.Transform(view));
        var payloads = parts.Payloads;
        var state = payloads.Posterior.State;
        var recipe = payloads.Recipe ?? TrainerRecipe.Assumed(state);
        recipe = recipe with
        {
            Label = labelColumnName ?? recipe.Label,
            Weight = exampleWeightColumnName ?? recipe.Weight,
        };

        loss = Retrainers.LossOf(state, recipe, loss);
        var trainer = Retrainers.Create(
            CatalogEnvironment.Of(catalog), payloads.Summary.Trainer, state, recipe, payloads.FeatureColumnName, loss);

        var updated = trainer.Update(rows, payloads.Posterior, forgettingFactor);
        ThrowIfOutdated(parts.Trace(rows.Schema));
        var step = parts.Model with { Transformer = updated };
        var renewed = parts with { Model = step, Payloads = ModelPayloads.Of(updated)! };
        return model is IEnumerable<ITransformer> ? ChainParts.Join(UncertaintyChain.Renewed(renewed).Steps) : updated;
    }

    /// <summary>The stock model of an <see cref="OnlineLearner"/> as it stands, which carries its posterior.</summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="learner">The learner.</param>
    /// <param name="labelColumnName">The column that an update is to take its labels from.</param>
    /// <param name="featureColumnName">The column that the model is to score.</param>
    public static ITransformer CreateModel(
        this ModelOperationsCatalog catalog,
        OnlineLearner learner,
        string labelColumnName = "Label",
        string featureColumnName = "Features")
    {
        ArgumentNullException.ThrowIfNull(learner);
        var posterior = learner.GetPosterior();
        var state = posterior.State;
        var recipe = new TrainerRecipe(labelColumnName, Weight: null);
        var loss = Retrainers.LossOf(state, recipe, loss: null);
        var environment = CatalogEnvironment.Of(catalog);
        var trainer = Retrainers.Create(environment, "RbPfso", state, recipe, featureColumnName, loss);

        var builder = new DataViewSchema.Builder();
        var features = new VectorDataViewType(NumberDataViewType.Single, state.Width);
        builder.AddColumn(featureColumnName, features, SlotAnnotations.Of(posterior.SlotNames));
        builder.AddColumn(labelColumnName, state.HasClasses ? BooleanDataViewType.Instance : NumberDataViewType.Single);
        return trainer.CreateModel(posterior, builder.ToSchema());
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
}
