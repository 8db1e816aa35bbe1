namespace Microsoft.ML.Pfso;

/// <summary>Serves a row's GetGetter, whose caller names the type that it expects.</summary>
internal static class Getters
{
    public static ValueGetter<TValue> As<TValue>(Delegate getter, DataViewSchema.Column column)
    {
        if (getter is not ValueGetter<TValue> typed)
        {
            throw new InvalidOperationException(
                $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}.");
        }

        return typed;
    }
}
