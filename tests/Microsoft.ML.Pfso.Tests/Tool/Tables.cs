using System.Text;

namespace Microsoft.ML.Pfso.Tool.Tests;

internal sealed record ReadColumn<T>(string Name, T[] Values);

/// <summary>All that the reader made of a file, column by column.</summary>
internal sealed record ReadTable(Table Table, Example[] Examples, Findings Findings)
{
    public Label Label => Table.Schema.Label;

    public float[] Targets => [.. Examples.Select(example => example.Target)];

    /// <summary>Whether each row of a binary table is positive.</summary>
    public bool[] Labels => [.. Targets.Select(value => value == 1)];

    public long[] Lines => [.. Examples.Select(example => example.Line)];

    public List<ReadColumn<float>> Numeric => field ??= Columns(FieldKind.Number, value => (float)value.Number);

    public List<ReadColumn<string>> Text => field ??= Columns(FieldKind.Category, value => value.Text);

    public List<ReadColumn<DateTime>> Dates => Columns(FieldKind.Date, value => Tool.Dates.ToDateTime(value.Number));

    public List<ReadColumn<T>> Columns<T>(FieldKind kind, Func<Value, T> read) =>
    [
        .. Table.Schema.Features.Index().Where(own => own.Item.Kind == kind)
            .Select(own => new ReadColumn<T>(own.Item.Name, [.. Examples.Select(example => read(example.Values[own.Index]))])),
    ];

    public string[] Said(string topic) => [.. Findings.Items.Where(item => item.Topic == topic).Select(item => item.Text)];
}

internal static class Tables
{
    public static ReadTable Read(string text, ReadOptions? options = null) => Read(Encoding.UTF8.GetBytes(text), options ?? new ReadOptions());

    public static ReadTable Read(byte[] bytes, ReadOptions options)
    {
        var findings = new Findings();
        using var progress = new Progress(TextWriter.Null, isTerminal: false);
        using var file = new TextFile(new MemoryStream(bytes), options.Encoding, findings);
        var table = new TableReader(options, findings, progress).Read(file);
        return new ReadTable(table, [.. table.Examples], findings);
    }

    /// <summary>The examples that a model of some table would score.</summary>
    public static Example[] ReadFor(ReadTable trained, byte[] bytes, ReadOptions? options = null)
    {
        var findings = new Findings();
        using var progress = new Progress(TextWriter.Null, isTerminal: false);
        using var file = new TextFile(new MemoryStream(bytes), encodingName: null, findings);
        var rows = new NewRows(file, trained.Table.Schema, options ?? new ReadOptions(), findings, progress);
        return [.. rows.Sheet.Rows.Select(rows.ForScoring().Reader.Read)];
    }

    public static string Generate(string header, int rows, Func<int, FormattableString> row) =>
        string.Join('\n', Enumerable.Range(0, rows).Select(index => FormattableString.Invariant(row(index))).Prepend(header));
}
