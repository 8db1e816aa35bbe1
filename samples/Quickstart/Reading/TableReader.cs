namespace Quickstart;

/// <summary>Reads a table for binary classification, or throws <see cref="BadTableException"/>.</summary>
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

        var columns = Column.AllOf(Grid.Find([.. RowParser.Parse(text, separator)], options.HasHeader, findings));
        var textColumns = options.TextColumns.Select(name => Column.Find(columns, name, "--text")).ToList();
        var numericColumns = columns.Except(textColumns).Where(column => Numbers.Prevail(column.Cells)).ToList();
        var mark = options.DecimalMark ?? DecimalMarkDetector.Detect(numericColumns, separator);
        findings.Add("Decimals", Phrase.Name(mark));

        var (label, reason) = LabelDetector.Choose(columns, options.Label, mark);
        var labels = label.Read(reason, findings);
        var rows = label.Column.Rows.Where(row => !label.IsMissing(row)).ToList();
        findings.AddSkipped("unlabelled row", [.. label.Column.Rows.Where(label.IsMissing)]);

        var features = columns.Where(column => column != label.Column).Select(column => column with { Rows = rows });
        var (numeric, categories) = FeatureReader.Read(features, numericColumns.Select(column => column.Position).ToHashSet(), mark, findings);
        var table = new Table([.. rows.Select(row => row.Line)], labels, numeric, categories, findings);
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
            var cause = Directory.Exists(path) ? "It is a folder." : File.Exists(path) ? error.Message : "There is no such file.";
            throw new BadTableException($"Cannot read '{path}'. {cause} Give the path of a CSV file that you can open.");
        }
    }
}
