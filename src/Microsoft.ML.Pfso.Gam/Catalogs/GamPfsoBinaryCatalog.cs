using Microsoft.ML.Pfso;
using BinaryTrainers = Microsoft.ML.BinaryClassificationCatalog.BinaryClassificationTrainers;

namespace Microsoft.ML;

/// <summary>Adds GamPfso to <c>ml.BinaryClassification.Trainers</c>.</summary>
public static class GamPfsoBinaryCatalog
{
    /// <inheritdoc cref="GamPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Boolean.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser and no imputing.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    /// <param name="loss">What to minimise; by default <see cref="Losses.Logistic"/>.</param>
    public static GamPfsoBinaryTrainer GamPfso(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.GamPfso(new GamPfsoBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="GamPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static GamPfsoBinaryTrainer GamPfso(
        this BinaryTrainers catalog, GamPfsoBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);
}
