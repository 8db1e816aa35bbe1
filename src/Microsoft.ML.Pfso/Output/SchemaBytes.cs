using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>A schema, with its annotations, in ML.NET's binary data format.</summary>
internal static class SchemaBytes
{
    public static byte[] Write(IEnumerable<DataViewSchema.Column> columns)
    {
        var builder = new DataViewSchema.Builder();
        builder.AddColumns(columns);
        using var stream = new MemoryStream();
        new MLContext(seed: 0).Data.SaveAsBinary(new EmptyView(builder.ToSchema()), stream);
        return stream.ToArray();
    }

    /// <summary>Reads the stream to its end, and disposes of it.</summary>
    public static DataViewSchema Read(Stream stream)
    {
        using var copy = new MemoryStream();
        using (stream)
        {
            stream.CopyTo(copy);
        }

        var source = new Source(copy.ToArray());
        return new MLContext(seed: 0).Data.LoadFromBinary(source).Schema;
    }

    private sealed class Source(byte[] bytes) : IMultiStreamSource
    {
        public int Count => 1;

        public string? GetPathOrNull(int index) => null;

        public Stream Open(int index) => new MemoryStream(bytes, writable: false);

        public TextReader OpenTextReader(int index) => new StreamReader(Open(index));
    }
}
