using System.Globalization;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace Microsoft.ML.Pfso;

/// <summary>Reads the classes of a key column.</summary>
internal static class KeyClasses
{
    public const string ValuesKind = "KeyValues";

    public static int CountOf(DataViewSchema.Column label) =>
        (int)Math.Min(((KeyDataViewType)label.Type).Count, int.MaxValue);

    public static ClassSet Of(DataViewSchema.Column label)
    {
        var count = CountOf(label);
        if (count < ClassSet.FewestClasses)
        {
            throw new InvalidOperationException(
                Invariant($"A multiclass model needs at least {ClassSet.FewestClasses} classes, and the label's key ")
                + Invariant($"has {count}. Give MapValueToKey every class as keyData, even those with no rows yet."));
        }

        if (count > ClassSet.MostClasses)
        {
            throw new InvalidOperationException(
                Invariant($"A model has at most {ClassSet.MostClasses:N0} classes, and the label has {count:N0}. ")
                + "Merge the rare ones, or check that the label is not an identifier.");
        }

        var type = label.Annotations.Schema.GetColumnOrNull(ValuesKind)?.Type;
        if (type is not VectorDataViewType vector || vector.Size != count)
        {
            return new ClassSet(count, Values: null);
        }

        // The values may be of any type, which is known only now.
        var read = ((Delegate)NamesOf<int>).Method.GetGenericMethodDefinition();
        var values = read.MakeGenericMethod(vector.ItemType.RawType).Invoke(null, [label]);
        return new ClassSet(count, (string[])values!);
    }

    /// <summary>The value behind each key, for a column that has values of this type.</summary>
    public static IEnumerable<T> ValuesOf<T>(DataViewSchema.Column label)
    {
        VBuffer<T> values = default;
        label.Annotations.GetValue(ValuesKind, ref values);
        return values.DenseValues();
    }

    public static string NameOf<T>(T value) => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";

    private static string[] NamesOf<T>(DataViewSchema.Column label) => [.. ValuesOf<T>(label).Select(NameOf)];
}
