namespace Microsoft.ML.Pfso.Tool;

/// <summary>A file's labelled rows, each of which has been checked.</summary>
internal sealed class Table(Sheet sheet, TableSchema schema, ExampleReader reader, long count)
{
    public TableSchema Schema => schema;

    public long Count => count;

    /// <summary>All the examples if they fit in memory, and otherwise a fair share of them.</summary>
    public IReadOnlyList<Example> Sample => field ??= [.. Labelled(sheet.Sample)];

    /// <summary>Each pass may read the file again.</summary>
    public IEnumerable<Example> Examples => sheet.IsHeld ? Sample : Labelled(sheet.Rows);

    private IEnumerable<Example> Labelled(IEnumerable<Row> rows) =>
        rows.Select(reader.Read).Where(example => !float.IsNaN(example.Target));
}
