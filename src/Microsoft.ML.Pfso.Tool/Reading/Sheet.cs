namespace Microsoft.ML.Pfso.Tool;

/// <summary>A file's rows of data, not yet interpreted. A file too large to hold is read again for each pass.</summary>
internal sealed class Sheet
{
    private readonly Grid _grid;
    private readonly HashSet<long> _summaryLines;

    /// <summary>Reads the file through once.</summary>
    public Sheet(TextFile file, ReadOptions options, Findings findings, Progress progress)
    {
        var separator = options.Separator ?? SeparatorDetector.Detect(file, options);
        var parser = RowParser.For(file, separator);
        findings.Add("Separator", Phrase.Name(separator) + (parser.HasLoneQuotes ? ", with quotes as text" : ""));
        _grid = new Grid(parser, options, findings);

        var (sample, summaries) = (new RowSample(_grid.Width, options.SampleBytes), new SummaryRows(_grid.Width));
        foreach (var row in progress.Count("Reading", _grid.Rows(findings), total: null))
        {
            sample.Add(row);
            summaries.Add(row);
            Count++;
        }

        var totals = summaries.Conclude();
        findings.AddSkipped(LineTally.Of("row of totals or means", totals, "rows of totals or means"));
        _summaryLines = [.. totals.Select(row => row.Line)];
        Count -= totals.Count;
        IsHeld = sample.IsWhole;
        Sample = [.. sample.Rows.Where(IsData)];
        if (Count < (options.Trained is null ? 2 : 1))
        {
            throw Grid.TooFewRows(options);
        }
    }

    public long Count { get; }

    public Row? Header => _grid.Header;

    public Layout Layout => _grid.Layout;

    /// <summary>Whether <see cref="Sample"/> has every row.</summary>
    public bool IsHeld { get; }

    public IReadOnlyList<Row> Sample { get; }

    public IEnumerable<Row> Rows => IsHeld ? Sample : _grid.Rows().Where(IsData);

    private bool IsData(Row row) => !_summaryLines.Contains(row.Line);
}
