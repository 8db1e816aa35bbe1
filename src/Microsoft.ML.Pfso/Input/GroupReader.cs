using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Reads a group column as hashes, which are the same in every process and for every width of integer.
/// </summary>
internal static class GroupReader
{
    private static readonly Type[] Integers =
    [
        typeof(sbyte), typeof(byte), typeof(short), typeof(ushort),
        typeof(int), typeof(uint), typeof(long), typeof(ulong),
    ];

    public static bool Takes(DataViewType type) => type is TextDataViewType || Integers.Contains(type.RawType);

    /// <summary>Gives the hash of the row's group, or null for blank text or a missing key.</summary>
    public static Func<ulong?> Open(DataViewRow row, DataViewSchema.Column column)
    {
        if (column.Type is not TextDataViewType)
        {
            var open = ((Delegate)OpenIntegers<int>).Method.GetGenericMethodDefinition();
            return (Func<ulong?>)open.MakeGenericMethod(column.Type.RawType).Invoke(null, [row, column])!;
        }

        var get = row.GetGetter<ReadOnlyMemory<char>>(column);
        ReadOnlyMemory<char> text = default;
        return () =>
        {
            get(ref text);
            return text.Span.IsWhiteSpace() ? null : XxHash64.HashToUInt64(MemoryMarshal.AsBytes(text.Span));
        };
    }

    /// <summary>
    /// A number is its own hash within each run of as many as there are buckets, so neighbours never collide.
    /// </summary>
    public static ulong Hash(long number) => (ulong)number + RowPrint.Mix((ulong)number / RowContext.Buckets);

    private static Func<ulong?> OpenIntegers<T>(DataViewRow row, DataViewSchema.Column column)
        where T : IBinaryInteger<T>
    {
        var (get, isKey, value) = (row.GetGetter<T>(column), column.Type is KeyDataViewType, T.Zero);
        return () =>
        {
            get(ref value);
            return isKey && T.IsZero(value) ? null : Hash(long.CreateTruncating(value));
        };
    }
}
