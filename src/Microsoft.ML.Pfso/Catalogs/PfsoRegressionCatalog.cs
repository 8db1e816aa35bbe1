using Microsoft.ML.Pfso;
using RegressionTrainers = Microsoft.ML.RegressionCatalog.RegressionTrainers;

namespace Microsoft.ML;

/// <summary>Adds the filtering trainers to <c>ml.Regression.Trainers</c>.</summary>
public static class PfsoRegressionCatalog
{
    /// <inheritdoc cref="RbPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Single.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    /// <param name="loss">What to minimise; by default <see cref="Losses.Squared"/>.</param>
    public static RbPfsoRegressionTrainer RbPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.RbPfso(new RbPfsoRegressionTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="RbPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static RbPfsoRegressionTrainer RbPfso(
        this RegressionTrainers catalog, RbPfsoRegressionTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="PoissonPfsoTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Single.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser.
    /// </param>
    /// <param name="exampleWeightColumnName">
    /// An optional column of Single: how many rows each row counts as, or the exposure that a rate was counted over.
    /// </param>
    /// <param name="loss">Poisson by default, or Gamma or Tweedie; see <see cref="Losses"/>.</param>
    public static PoissonPfsoTrainer PoissonPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.PoissonPfso(new PoissonPfsoTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="PoissonPfsoTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static PoissonPfsoTrainer PoissonPfso(this RegressionTrainers catalog, PoissonPfsoTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="KsPfsoRegressionTrainer"/>
    /// <inheritdoc cref="RbPfso(RegressionTrainers, string, string, string, Loss)" path="/param"/>
    public static KsPfsoRegressionTrainer KsPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.KsPfso(new KsPfsoRegressionTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="KsPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static KsPfsoRegressionTrainer KsPfso(
        this RegressionTrainers catalog, KsPfsoRegressionTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="RpPfsoRegressionTrainer"/>
    /// <inheritdoc cref="RbPfso(RegressionTrainers, string, string, string, Loss)" path="/param"/>
    public static RpPfsoRegressionTrainer RpPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.RpPfso(new RpPfsoRegressionTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="RpPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static RpPfsoRegressionTrainer RpPfso(
        this RegressionTrainers catalog, RpPfsoRegressionTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="KfIpmRegressionTrainer"/>
    /// <inheritdoc cref="RbPfso(RegressionTrainers, string, string, string, Loss)" path="/param"/>
    public static KfIpmRegressionTrainer KfIpm(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.KfIpm(new KfIpmRegressionTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <inheritdoc cref="KfIpmRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static KfIpmRegressionTrainer KfIpm(
        this RegressionTrainers catalog, KfIpmRegressionTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);
}
