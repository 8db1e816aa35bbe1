using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>Adds to <c>ml.Model</c> the ways to a model that do not start from a trainer.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The third argument's type tells the overloads apart.")]
public static class PfsoUpdateCatalog
{
    /// <summary>
    /// A fresh or loaded pipeline that has also learnt from new rows. Its featurisers are kept as they are, and its
    /// filtering model is updated by the trainer that made it, with the same columns, options and threshold. A
    /// multiclass model gains the classes that its MapValueToKey never saw.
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
    /// There is no posterior, a later step was fitted to the model's scores, or a new class cannot be gained.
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
        var columns = (labelColumnName, exampleWeightColumnName);
        var update = ChainUpdate.Begin(CatalogEnvironment.Of(catalog), model, input, loss, columns);
        return update.End(update.Trainer.Update(update.Rows, update.Parts.Payloads.Posterior, forgettingFactor));
    }

    /// <summary>
    /// An update that learns how fast to forget. It keeps six posteriors with different memories in the model, and uses
    /// the one that has lately predicted best. <see cref="TrainingSummary.Memory"/> says which that is.
    /// </summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A model with a posterior, alone or in a chain. It is not changed.</param>
    /// <param name="input">The new rows only, as the pipeline takes them, with their labels.</param>
    /// <param name="learnsForgetting">If false, nothing is forgotten, and the other memories are let go.</param>
    /// <param name="loss">The model's loss, if that is your own.</param>
    /// <param name="labelColumnName">The label column, if it is not the one that the model records.</param>
    /// <param name="exampleWeightColumnName">The same for the weight column.</param>
    /// <returns>A chain for a chain, and otherwise the model alone.</returns>
    /// <exception cref="InvalidOperationException">
    /// There is no posterior, a later step was fitted to the model's scores, or a new class cannot be gained.
    /// </exception>
    public static ITransformer Update(
        this ModelOperationsCatalog catalog,
        ITransformer model,
        IDataView input,
        bool learnsForgetting,
        Loss? loss = null,
        string? labelColumnName = null,
        string? exampleWeightColumnName = null)
    {
        if (!learnsForgetting)
        {
            return catalog.Update(model, input, forgettingFactor: 1, loss, labelColumnName, exampleWeightColumnName);
        }

        var columns = (labelColumnName, exampleWeightColumnName);
        var update = ChainUpdate.Begin(CatalogEnvironment.Of(catalog), model, input, loss, columns);
        var payloads = update.Parts.Payloads;
        return update.End(update.Trainer.Update(update.Rows, payloads.Posterior, payloads.Memories));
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
}
