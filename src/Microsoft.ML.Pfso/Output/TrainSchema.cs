using System.Reflection;

namespace Microsoft.ML.Pfso;

/// <summary>Gets the schema that a stock transformer was trained on, which ML.NET keeps in a protected field.</summary>
internal static class TrainSchema
{
    private const BindingFlags OwnFields = BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The schema, or null if the transformer keeps none.</summary>
    public static DataViewSchema? Of(ITransformer transformer)
    {
        for (var type = transformer.GetType(); type is not null; type = type.BaseType)
        {
            if (type.GetField(nameof(TrainSchema), OwnFields) is { } field)
            {
                return field.GetValue(transformer) as DataViewSchema;
            }
        }

        return null;
    }
}
