namespace Microsoft.ML.Pfso.Tool;

/// <summary>Turns a file's rows into examples. Without a label's reader, their targets are NaN.</summary>
internal sealed record ExampleReader(FieldReader[] Fields, LabelReader? Label)
{
    public Example Read(Row row)
    {
        var target = Label?.Read(row) ?? float.NaN;

        // Nothing else in a row with no label is used, so nothing in it can be wrong.
        var isSkipped = Label is not null && float.IsNaN(target);
        return new Example(row.Line, target, isSkipped ? [] : Array.ConvertAll(Fields, field => field.Read(row)));
    }
}
