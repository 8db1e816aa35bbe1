using System.IO.Compression;

namespace Microsoft.ML.Pfso;

/// <summary>Gets the schema that a stock transformer was trained on. ML.NET shows it only in a saved model.</summary>
internal static class TrainSchema
{
    private const string EntryName = "TrainSchema";

    /// <summary>The schema, or null if the transformer saves none.</summary>
    public static DataViewSchema? Of(ITransformer transformer)
    {
        using var saved = new MemoryStream();
        new MLContext(seed: 0).Model.Save(transformer, inputSchema: null, saved);

        using var archive = new ZipArchive(saved);
        foreach (var entry in archive.Entries)
        {
            if (entry.FullName.EndsWith(EntryName, StringComparison.Ordinal))
            {
                return SchemaBytes.Read(entry.Open());
            }
        }

        return null;
    }
}
