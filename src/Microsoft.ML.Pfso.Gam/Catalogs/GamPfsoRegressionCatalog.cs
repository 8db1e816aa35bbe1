using Microsoft.ML.Pfso;
using RegressionTrainers = Microsoft.ML.RegressionCatalog.RegressionTrainers;

namespace Microsoft.ML;

/// <summary>Adds GamPfso and PoissonGamPfso to <c>ml.Regression.Trainers</c>.</summary>
public static class GamPfsoRegressionCatalog
{
    /// <inheritdoc cref="GamPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Single.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser and no imputing.
    /// </param>
    /// <param name="exampleWeightColumnName">An optional column of Single: how many rows each row counts as.</param>
    /// <param name="loss">What to minimise; by default <see cref="Losses.Squared"/>.</param>
    public static GamPfsoRegressionTrainer GamPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.GamPfso(new GamPfsoRegressionTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="GamPfsoRegressionTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static GamPfsoRegressionTrainer GamPfso(
        this RegressionTrainers catalog, GamPfsoRegressionTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);

    /// <inheritdoc cref="PoissonGamPfsoTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="labelColumnName">The label column, of Single.</param>
    /// <param name="featureColumnName">
    /// The feature column, a vector of Single of known size. It needs no normaliser and no imputing.
    /// </param>
    /// <param name="exampleWeightColumnName">
    /// An optional column of Single: how many rows each row counts as, or the exposure that a rate was counted over.
    /// </param>
    /// <param name="loss">Poisson by default, or Gamma or Tweedie; see <see cref="Losses"/>.</param>
    public static PoissonGamPfsoTrainer PoissonGamPfso(
        this RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        Loss? loss = null) =>
        catalog.PoissonGamPfso(new PoissonGamPfsoTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            Loss = loss,
        });

    /// <inheritdoc cref="PoissonGamPfsoTrainer"/>
    /// <param name="catalog">The catalog of trainers.</param>
    /// <param name="options">The options.</param>
    public static PoissonGamPfsoTrainer PoissonGamPfso(
        this RegressionTrainers catalog, PoissonGamPfsoTrainer.Options options) =>
        new(CatalogEnvironment.Of(catalog), options);
}
