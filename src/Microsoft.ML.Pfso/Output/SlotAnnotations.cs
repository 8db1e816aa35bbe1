using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>Gives a new vector column its slots' names.</summary>
internal static class SlotAnnotations
{
    public static DataViewSchema.Annotations? Of(IReadOnlyList<string>? names)
    {
        if (names is null)
        {
            return null;
        }

        var texts = new VBuffer<ReadOnlyMemory<char>>(names.Count, [.. names.Select(name => name.AsMemory())]);
        var annotations = new DataViewSchema.Annotations.Builder();
        var type = new VectorDataViewType(TextDataViewType.Instance, names.Count);
        annotations.Add("SlotNames", type, (ref VBuffer<ReadOnlyMemory<char>> value) => texts.CopyTo(ref value));
        return annotations.ToAnnotations();
    }
}
