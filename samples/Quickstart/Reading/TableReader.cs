namespace Quickstart;

/// <summary>Reads a table's label and features, or throws <see cref="BadTableException"/>.</summary>
internal static class TableReader
{
    public static Table Read(string path, ReadOptions options) => Read(BytesOf(path), options);

    public static Table Read(byte[] bytes, ReadOptions options)
    {
        var findings = new Findings();
        var text = TextDecoder.Decode(bytes, options.Encoding, findings);
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new BadTableException("The file is empty. Export it again.");
        }

        var separator = options.Separator ?? SeparatorDetector.Detect(text);
        findings.Add("Separator", Phrase.Name(separator));

        var allRows = SpacedRowParser.WithHeadingForRowNames([.. RowParser.Parse(text, separator)]);
        var columns = Column.AllOf(Grid.Find(allRows, options.HasHeader, findings));
        var textColumns = options.TextColumns.Select(name => Column.Find(columns, name, "--text")).ToList();
        var numericColumns = columns.Except(textColumns).Where(column => Numbers.Prevail(column.Cells)).ToList();
        var mark = options.DecimalMark ?? DecimalMarkDetector.Detect(numericColumns, separator);
        findings.Add("Decimals", Phrase.Name(mark));

        var (target, whyThisColumn) = LabelDetector.Choose(columns, options, mark);
        findings.Add("Label", $"{target.Column.Title} ({whyThisColumn})");

        var (task, whyThisTask) = TaskDetector.Choose(target, options.Task, textColumns.Contains(target.Column));
        var wayOut = options.Task is null && task != LearningTask.Binary ? "; --task overrules this" : "";
        findings.Add("Task", $"{Phrase.Name(task)} ({whyThisTask}{wayOut})");

        var label = LabelReader.Read(target, task, findings);
        var rows = target.Labelled;
        findings.AddSkipped("unlabelled row", [.. target.Column.Rows.Where(target.IsMissing)]);

        var features = columns.Where(column => column != target.Column).Select(column => column with { Rows = rows });
        var numericPositions = numericColumns.Select(column => column.Position).ToHashSet();
        var (numeric, categories) = FeatureReader.Read(features, numericPositions, mark, findings);
        var table = new Table([.. rows.Select(row => row.Line)], label, numeric, categories, findings);
        findings.Add("Data", $"{Phrase.Count(rows.Count, "row")}, {Phrase.Count(table.FeatureCount, "feature")}");
        return table;
    }

    private static byte[] BytesOf(string path)
    {
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = File.Exists(path) ? error.Message : "There is no such file.";
            cause = Directory.Exists(path) ? "It is a folder." : cause;
            throw new BadTableException($"Cannot read '{path}'. {cause} Give the path of a table that you can open.");
        }
    }
}
