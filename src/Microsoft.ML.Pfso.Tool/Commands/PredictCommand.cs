using System.Text;

namespace Microsoft.ML.Pfso.Tool;

internal sealed class PredictCommand(Screen screen, ReadOptions options)
{
    // Rows are scored in batches of about this many cells.
    private const int BatchCells = 1 << 16;
    private const int LeastBatch = 256;

    public void Run(string modelPath, string tablePath, string outputPath)
    {
        var model = SavedModel.Load(new MLContext(seed: 1), modelPath);
        using var output = new OutputFile(outputPath, "--out", tablePath, modelPath);

        var findings = new Findings();
        screen.Progress.Show("Reading");
        using var file = TextFile.Open(tablePath, options.Encoding, findings);
        var rows = new NewRows(file, model.Schema, options, findings, screen.Progress);
        var (schema, reader) = rows.ForScoring();

        // Excel reads UTF-8 only after a byte-order mark, and a file in any other encoding probably came from it.
        var isMarked = file.HasByteOrderMark || file.Encoding.CodePage != Encoding.UTF8.CodePage;
        var separator = SeparatorFor(outputPath, rows.Sheet.Layout.Separator);
        using (var writer = new CellWriter(output.Stream, separator, schema.Notation.Mark, isMarked))
        {
            Score(model.Fitted, rows.Sheet, schema, reader, writer, findings);
        }

        output.Commit();
        screen.Line(tablePath);
        screen.Show(findings);
        screen.Line($"Wrote {Phrase.Count(rows.Sheet.Count, "row")} to {outputPath}.");
        screen.Line(ScoreColumn.Explain(schema, model.Schema.Exposure));
    }

    /// <summary>The input's, unless the output's name asks for another.</summary>
    private static Separator SeparatorFor(string path, Separator input) =>
        (Path.GetExtension(path).ToUpperInvariant(), input) switch
        {
            (".TSV" or ".TAB", _) => Separator.Tab,
            (".CSV", not Separator.Semicolon) or (_, Separator.Space) => Separator.Comma,
            _ => input,
        };

    private void Score(
        FittedModel model, Sheet sheet, TableSchema schema, ExampleReader reader, CellWriter writer, Findings findings)
    {
        var (width, added) = (sheet.Layout.Width, ScoreColumn.For(schema, writer));
        var headings = sheet.Header?.Typed[..width] ?? [.. Column.AllOf(sheet).Select(column => column.Name)];
        var names = new UniqueNames(headings);
        string[] addedNames = [.. added.Select(column => names.Take(column.Name))];
        writer.WriteRow([.. headings, .. addedNames]);
        findings.Add("Added", Phrase.List(addedNames));

        var (survey, unscored) = (new Survey(schema), new LineTally("row"));
        var predictor = Predictor.For(model) with { Label = null };
        var rows = screen.Progress.Count("Scoring", sheet.Rows, sheet.Count);
        foreach (var batch in rows.Chunk(Math.Max(BatchCells / width, LeastBatch)))
        {
            var examples = Array.ConvertAll(batch, reader.Read);
            Array.ForEach(examples, survey.Add);
            var predictions = predictor.Run(model.Featurise(new ExampleView(schema, examples)));
            foreach (var (row, prediction) in batch.Zip(predictions))
            {
                writer.WriteRow([.. row.Typed.AsSpan(0, width), .. added.Select(column => column.Cell(prediction))]);
                if (!float.IsFinite(prediction.Mean))
                {
                    unscored.Add(row.Line);
                }
            }
        }

        findings.Warnings.AddRange(survey.Novelties(isLearning: false));
        if (unscored.Count > 0)
        {
            findings.Warnings.Add(
                $"There is no prediction for {unscored}: the exposure is missing or negative, or a value is huge.");
        }

        if (writer.Defused > 0)
        {
            var cells = Phrase.Count(writer.Defused, "cell");
            findings.Add("Escaped", $"{cells} that a spreadsheet would run, with a ' in front");
        }
    }
}
