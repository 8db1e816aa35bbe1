using Microsoft.ML.Pfso.Report;

namespace Microsoft.ML;

/// <summary>Adds a model's report to <c>ml.Model</c>.</summary>
public static class PfsoReportCatalog
{
    /// <summary>
    /// Writes one HTML file that says what was fitted, how well, and what drives the score. It needs no network and no
    /// script.
    /// </summary>
    /// <param name="catalog">ml.Model.</param>
    /// <param name="model">A fresh or loaded model from any Pfso trainer, alone or in a chain.</param>
    /// <param name="path">The file. One that exists is replaced, once the new one is whole.</param>
    /// <param name="heldOutRows">
    /// Labelled rows that the model has not seen, as it takes them. They add metrics, a calibration plot and the
    /// intervals' coverage.
    /// </param>
    /// <exception cref="InvalidOperationException">No Pfso trainer made the model.</exception>
    /// <exception cref="ArgumentException">The held-out rows lack the label, or none can be scored.</exception>
    /// <example>
    /// <code>
    /// var split = ml.Data.TrainTestSplit(data);
    /// var model = ml.Regression.Trainers.GamPfso().Fit(split.TrainSet);
    /// ml.Model.WriteReport(model, "report.html", split.TestSet);
    /// </code>
    /// </example>
    public static void WriteReport(
        this ModelOperationsCatalog catalog, ITransformer model, string path, IDataView? heldOutRows = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var fitted = new FittedModel(model);
        var evaluation = heldOutRows is null ? null : Evaluation.Of(fitted, heldOutRows)
            ?? throw new ArgumentException("No held-out row has both a known label and a score.", nameof(heldOutRows));

        using var file = new WholeFile(path);
        new ReportPage(fitted) { Evaluation = evaluation }.Write(file.Stream);
        file.Commit();
    }
}
