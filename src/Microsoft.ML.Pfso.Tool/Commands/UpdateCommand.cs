namespace Microsoft.ML.Pfso.Tool;

internal sealed class UpdateCommand(Screen screen, ReadOptions options, bool isForced)
{
    // Rows that mostly miss their intervals, and by far more than a constant model did, are probably in other units.
    private const double MostLossOverConstant = 4;
    private const double LeastCoverage = 0.5;
    private const int LeastJudgedRows = 5;

    public void Run(string modelPath, string tablePath, string? outputPath, string? reportPath)
    {
        var (ml, target) = (new MLContext(seed: 1), outputPath ?? modelPath);
        InputFile.Open(modelPath, "a model").Dispose();
        using var modelFile = new OutputFile(target, "--out", tablePath);
        using var reportFile =
            reportPath is null ? null : new OutputFile(reportPath, "--report", tablePath, modelPath, target);
        using var turn = TakeTurn(target);
        var old = SavedModel.Load(ml, modelPath);

        var findings = new Findings();
        screen.Progress.Show("Reading");
        using var file = TextFile.Open(tablePath, options.Encoding, findings);
        var fingerprint = file.Fingerprint;
        RefuseUnlessForced(
            old.Schema.Files.Contains(fingerprint),
            $"The model has already learnt from the rows of '{tablePath}', and they would count twice.");

        var table = Read(file, old.Schema, findings);
        var growth = (double)table.Count / old.Fitted.Posterior!.RowsSeen;
        var recurring = old.Schema.Sketch.ShareRecurringIn(table.Examples, growth);
        RefuseUnlessForced(
            recurring > 0,
            $"About {Phrase.Percent(recurring)} of the rows that the model has learnt from are in '{tablePath}' again, "
            + "and would count twice. Give it only the new rows.");

        var before = Judge(old, table);
        screen.Line(tablePath);
        screen.Show(findings);

        var rows = new ExampleView(table.Schema, screen.Progress.Count("Updating", table.Examples, table.Count));
        var sketch = old.Schema.Sketch.Plus(RowSketch.Of(table.Sample));
        var schema = table.Schema with { Files = [.. old.Schema.Files, fingerprint], Sketch = sketch };
        var saved = new SavedModel(ml.Model.Update(old.Pipeline, rows), schema);
        RefuseUnlessForced(
            old.Fitted.Summary.HasSettled && !saved.Fitted.Summary.HasSettled,
            $"The updated model is not sound. {string.Join(' ', Advice.On(saved.Fitted))}");

        string[] warnings = [.. before?.Warnings() ?? [], .. Advice.On(saved.Fitted)];
        if (reportFile is not null)
        {
            var page = new ReportPage(saved.Fitted)
            {
                Evaluation = before,
                Warnings = [.. findings.Warnings, .. Advice.On(saved.Fitted)],
                Reading = [("File", Path.GetFileName(tablePath)), .. findings.Items],
            };
            page.Write(reportFile.Stream);
        }

        // The model comes last, so that a command which fails has not changed it.
        reportFile?.Commit();
        saved.Save(ml, modelFile);
        screen.Line();
        screen.Line($"{FitWords.HowWell(saved.Fitted)} {before?.Verdict}".TrimEnd());
        screen.Warn(warnings);
        var total = Phrase.Count(saved.Fitted.Posterior!.RowsSeen, "row");
        screen.Line($"Saved {target}, which has now learnt from {total}.");
    }

    /// <summary>Two updates at once would each start from the old model, and one's rows would be lost.</summary>
    private static FileStream TakeTurn(string modelPath)
    {
        var path = $"{WholeFile.TargetOf(modelPath)}.pfso-lock";
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 1, FileOptions.DeleteOnClose);
        }
        catch (IOException) when (File.Exists(path))
        {
            throw new RefusalException($"Another update of '{modelPath}' is running. Try again when it has ended.");
        }
    }

    private Table Read(TextFile file, TableSchema trained, Findings findings)
    {
        var rows = new NewRows(file, trained, options, findings, screen.Progress);
        var (reader, survey) = (rows.ForLearning().Reader, new Survey(trained));
        foreach (var row in screen.Progress.Count("Checking", rows.Sheet.Rows, rows.Sheet.Count))
        {
            survey.Add(reader.Read(row));
        }

        if (survey.Label.Labelled == 0)
        {
            throw new BadTableException(
                $"No row has a {Phrase.Quote(trained.Label.Name)}, so there is nothing to learn.");
        }

        var label = reader.Label!.Label;
        findings.AddSkipped(survey.Label.Unlabelled);
        findings.Add("Data", Phrase.Count(survey.Label.Labelled, "row"));
        findings.Warnings.AddRange(survey.Novelties(isLearning: true));
        if (label.Classes[trained.Label.Classes.Length..] is [_, ..] added)
        {
            var names = Phrase.List(added.Select(own => Phrase.Quote(own.Name)));
            findings.Warnings.Add($"The model gains a class for {names}. Check that this is no typing error.");
        }

        var schema = trained with { Label = label, Features = Array.ConvertAll(survey.Features, own => own.Widened()) };
        return new Table(rows.Sheet, schema, reader, survey.Label.Labelled);
    }

    /// <summary>How the old model does on the new rows, which test it truly. Null if it can score none.</summary>
    private Evaluation? Judge(SavedModel old, Table table)
    {
        screen.Progress.Show("Testing the old model");
        if (Evaluation.Of(old.Fitted, new ExampleView(table.Schema, table.Sample)) is not { } test)
        {
            return null;
        }

        if (test is { HasCoverage: true, Count: >= LeastJudgedRows, Loss.Value: var loss }
            && old.Fitted.Summary.ConstantLoss is { } constant)
        {
            RefuseUnlessForced(
                loss > MostLossOverConstant * constant && test.Coverage < LeastCoverage,
                $"The model's {FitWords.LossName(old.Fitted)} on the new rows is {Phrase.Figure(loss, 3)}, where even "
                + $"a constant had {Phrase.Figure(constant, 3)} on the old ones. Check the units of the label and "
                + "the features.");
        }

        return test with
        {
            RowsName = "the new rows, before the update",
            Origin = "They are the new rows, as the model scored them before it learnt from them.",
        };
    }

    private void RefuseUnlessForced(bool isSuspect, string cause)
    {
        if (isSuspect && !isForced)
        {
            throw new RefusalException($"{cause} The model is unchanged; --force updates it all the same.");
        }
    }
}
