namespace Microsoft.ML.Pfso.Tool;

internal sealed class TrainCommand(Screen screen, ReadOptions options)
{
    public void Run(string tablePath, string modelPath, string? reportPath)
    {
        using var modelFile = new OutputFile(modelPath, "--out", tablePath);
        using var reportFile = reportPath is null ? null : new OutputFile(reportPath, "--report", tablePath, modelPath);

        var findings = new Findings();
        screen.Progress.Show("Reading");
        using var file = TextFile.Open(tablePath, options.Encoding, findings);
        var table = new TableReader(options, findings, screen.Progress).Read(file);
        screen.Line(tablePath);
        screen.Show(findings);

        var (ml, trial) = (new MLContext(seed: 1), new HeldOutTrial(table, screen.Progress));
        var fit = new ModelChoice(ml, table, trial, screen.Progress).Run();
        var schema = table.Schema with { Files = [file.Fingerprint], Sketch = RowSketch.Of(table.Sample) };
        var saved = new SavedModel(fit.Model, schema);
        var model = saved.Fitted;

        // A series is always tested, since the fit's own figure is for dates that it has seen.
        var hasCopies = model.Posterior!.RowsSeen < table.Count;
        var test = fit.Test ?? (reportFile is not null || trial.IsForecast ? trial.Run(fit.Recipe, hasCopies) : null);
        var page = new ReportPage(model)
        {
            Evaluation = test,
            Warnings = [.. findings.Warnings, .. Advice.On(model)],
            Reading = [("File", Path.GetFileName(tablePath)), .. findings.Items, ("Trainer", TrainerOf(fit))],
        };
        if (reportFile is not null)
        {
            page.Write(reportFile.Stream);
        }

        saved.Save(ml, modelFile);
        reportFile?.Commit();
        Describe(fit, model, test);
        if (reportPath is not null)
        {
            screen.Line($"Wrote {reportPath}.{(test is null ? " The rows are too few to test on." : "")}");
        }

        ShowProgram(modelPath, fit, table);
    }

    private static string TrainerOf(Fit fit) => $"{fit.Recipe.TrainerName} ({fit.Reason})";

    private void Describe(Fit fit, FittedModel model, Evaluation? test)
    {
        screen.Show("Trainer", TrainerOf(fit));
        screen.Line();
        screen.Line($"{FitWords.HowWell(model)} {test?.Verdict}".TrimEnd());
        screen.Warn([.. Advice.On(model), .. test?.Warnings() ?? []]);
        screen.Line();
        screen.ShowEffects(model, Explanation.Of(model));
        screen.Line();
    }

    private void ShowProgram(string modelPath, Fit fit, Table table)
    {
        var packages = fit.Recipe.IsLinear ? "package Microsoft.ML" : "packages Microsoft.ML and Microsoft.ML.FastTree";
        screen.Line($"Saved {modelPath}. This C# program uses it, and needs only the {packages}:");
        screen.Line();
        foreach (var line in Snippet.Lines(modelPath, table.Schema, table.Sample[0]))
        {
            screen.Line(line);
        }
    }
}
