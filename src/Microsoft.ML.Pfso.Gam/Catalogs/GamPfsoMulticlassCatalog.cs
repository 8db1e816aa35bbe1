using Microsoft.ML.Pfso;
using MulticlassTrainers = Microsoft.ML.MulticlassClassificationCatalog.MulticlassClassificationTrainers;

namespace Microsoft.ML;

/// <summary>Adds GamPfso to <c>ml.MulticlassClassification.Trainers</c>.</summary>
public static class GamPfsoMulticlassCatalog
{
    /// <inheritdoc cref="GamPfsoMulticlassTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, a key.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser and no imputing.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    public static GamPfsoMulticlassTrainer GamPfso(
        this MulticlassTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.GamPfso(new GamPfsoMulticlassTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="GamPfsoMulticlassTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static GamPfsoMulticlassTrainer GamPfso(
        this MulticlassTrainers catalog, GamPfsoMulticlassTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);
}
