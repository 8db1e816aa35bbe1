namespace Microsoft.ML.Pfso.Report;

/// <summary>The metrics, the calibration and the coverage on test rows.</summary>
internal static class HeldOutSection
{
    private const int CalibrationBins = 10;
    private const int CoverageBins = 5;

    public static Html Of(FittedModel model, Evaluation test, Svg svg)
    {
        var skipped = test.Skipped == 0
            ? ""
            : $" Another {Phrase.Number(test.Skipped)} had no known label, no score or no weight, and are left out.";
        var few = test.HasFewRows ? " So few rows say little." : "";
        var rows = $"These figures are from {Phrase.Count(test.Count, "held-out row")}. {test.Origin}{skipped}{few}";
        return Html.Of($"""
            <h2>How it does on test rows</h2>
            {Html.Paragraph(rows)}
            {(model.HasOwnUnits ? OwnUnits : Cards(model, test, svg))}
            """);
    }

    private static Html OwnUnits =>
        Html.Paragraph("The score of the model's own loss is not in the label's units, so the two cannot be compared.");

    private static Html Cards(FittedModel model, Evaluation test, Svg svg)
    {
        var hasClasses = model.Task is LearningTask.Binary or LearningTask.Multiclass;
        List<Metric> metrics = [.. test.Metrics];
        if (!hasClasses && test.Loss is { } loss)
        {
            metrics.Add(new("Loss", loss.Value, $"The {FitWords.LossName(model)}, as at the top.", HasUnits: true));
        }

        var cells = metrics.Select(metric => new[] { metric.Name, metric.Figure, metric.Meaning });
        return Html.Of($"""
            <div class="figures">
            <section class="card"><h3>Metrics</h3>{Html.Table("metrics", ["Name", "Value", "Meaning"], cells)}</section>
            <section class="card">
            <h3>Calibration</h3>
            {svg.Of(CalibrationChart.Of(test.Bins(CalibrationBins), hasClasses), "calibration")}
            {Html.Paragraph(CalibrationNote(model), "note")}
            </section>
            <section class="card"><h3>Coverage of the intervals</h3>{Coverage(model, test, hasClasses)}</section>
            </div>
            """);
    }

    private static string CalibrationNote(FittedModel model)
    {
        var subject = model.Task == LearningTask.Multiclass ? "chance of their likeliest class" : "prediction";
        var isMean = model.Task != LearningTask.Regression || model.Loss == Losses.Squared;
        return $"Each dot is a bin of rows with a like {subject}, and its line shows how far chance could move it. "
            + (isMean
                ? "A well-calibrated model lies along the diagonal."
                : "Only a loss that aims at the mean should lie along the diagonal, as a quantile's does not.");
    }

    private static Html Coverage(FittedModel model, Evaluation test, bool hasClasses)
    {
        if (!test.HasCoverage)
        {
            return Html.Paragraph(hasClasses && model.Posterior is not null
                ? "A classifier's intervals are for a chance, which no single row reveals. The calibration plot is "
                    + "the check on those chances."
                : "This model gives no intervals.");
        }

        var rows = test.Bins(CoverageBins).Select(bin => new[]
        {
            $"{Phrase.Figure(bin[0].Mean, 3)} to {Phrase.Figure(bin[^1].Mean, 3)}",
            Phrase.Number(bin.Length),
            Phrase.Percent(Evaluation.CoverageOf(bin)),
            Phrase.Figure(bin.Mean(row => row.Upper - row.Lower), 3),
        });
        var steps = model.Task == LearningTask.Counts ? " Small whole counts are held more often than that." : "";
        var held = $"The {FittedModel.LevelName} intervals hold {Phrase.Percent(test.Coverage)} of the labels.";
        return Html.Of($"""
            {Html.Paragraph(held)}
            {Html.Table("numbers", ["Prediction", "Rows", "Held", "Mean width"], rows)}
            {Html.Paragraph($"Each range should be near {FittedModel.LevelName} too.{steps}", "note")}
            """);
    }
}
