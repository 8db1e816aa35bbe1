using Microsoft.ML.Pfso;
using MulticlassTrainers = Microsoft.ML.MulticlassClassificationCatalog.MulticlassClassificationTrainers;

namespace Microsoft.ML;

/// <summary>Adds RbPfso to <c>ml.MulticlassClassification.Trainers</c>.</summary>
public static class PfsoMulticlassCatalog
{
    /// <inheritdoc cref="RbPfsoMulticlassTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, a key.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    public static RbPfsoMulticlassTrainer RbPfso(
        this MulticlassTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.RbPfso(new RbPfsoMulticlassTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="RbPfsoMulticlassTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static RbPfsoMulticlassTrainer RbPfso(
        this MulticlassTrainers catalog, RbPfsoMulticlassTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <summary>A dense or sparse row's probability of each class, with its interval.</summary>
    /// <param name="posterior">A multiclass model's posterior.</param>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    /// <param name="level">The probability that each interval holds.</param>
    public static IReadOnlyList<ClassPrediction> PredictClasses(
        this Posterior posterior, in Data.VBuffer<float> features, double level = 0.9)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        posterior.CheckLength(features.Length);
        return posterior.ClassPredictor.Predict(
            features.GetValues(), features.GetIndices(), posterior.CriticalValue(level));
    }
}
