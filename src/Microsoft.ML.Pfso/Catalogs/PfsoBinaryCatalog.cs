using Microsoft.ML.Pfso;
using BinaryTrainers = Microsoft.ML.BinaryClassificationCatalog.BinaryClassificationTrainers;

namespace Microsoft.ML;

/// <summary>Adds the filtering trainers to <c>ml.BinaryClassification.Trainers</c>.</summary>
public static class PfsoBinaryCatalog
{
    /// <inheritdoc cref="RbPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Boolean.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    /// <param name="loss">What to minimise; by default <see cref="Losses.Logistic"/>.</param>
    public static RbPfsoBinaryTrainer RbPfso(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.RbPfso(new RbPfsoBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="RbPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static RbPfsoBinaryTrainer RbPfso(this BinaryTrainers catalog, RbPfsoBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="KsPfsoBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static KsPfsoBinaryTrainer KsPfso(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.KsPfso(new KsPfsoBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="KsPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static KsPfsoBinaryTrainer KsPfso(this BinaryTrainers catalog, KsPfsoBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="RpPfsoBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static RpPfsoBinaryTrainer RpPfso(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.RpPfso(new RpPfsoBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="RpPfsoBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static RpPfsoBinaryTrainer RpPfso(this BinaryTrainers catalog, RpPfsoBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="KfIpmBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static KfIpmBinaryTrainer KfIpm(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.KfIpm(new KfIpmBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="KfIpmBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static KfIpmBinaryTrainer KfIpm(this BinaryTrainers catalog, KfIpmBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="EkfIpmBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static EkfIpmBinaryTrainer EkfIpm(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.EkfIpm(new EkfIpmBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="EkfIpmBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static EkfIpmBinaryTrainer EkfIpm(this BinaryTrainers catalog, EkfIpmBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="UkfIpmBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static UkfIpmBinaryTrainer UkfIpm(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.UkfIpm(new UkfIpmBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="UkfIpmBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static UkfIpmBinaryTrainer UkfIpm(this BinaryTrainers catalog, UkfIpmBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="IpmBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static IpmBinaryTrainer Ipm(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.Ipm(new IpmBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="IpmBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static IpmBinaryTrainer Ipm(this BinaryTrainers catalog, IpmBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="AdalineBinaryTrainer"/>
    /// <inheritdoc cref="RbPfso(BinaryTrainers, string, string, string, Loss)" path="/param"/>
    public static AdalineBinaryTrainer Adaline(
        this BinaryTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.Adaline(new AdalineBinaryTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="AdalineBinaryTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static AdalineBinaryTrainer Adaline(this BinaryTrainers catalog, AdalineBinaryTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);
}
