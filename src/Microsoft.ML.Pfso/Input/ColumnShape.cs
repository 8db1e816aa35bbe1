using Microsoft.ML.Data;
using VectorKind = Microsoft.ML.SchemaShape.Column.VectorKind;

namespace Microsoft.ML.Pfso;

/// <summary>A column's name and type, in one form for both of ML.NET's kinds of schema.</summary>
internal sealed record ColumnShape(string Name, VectorKind Kind, DataViewType ItemType, bool IsKey)
{
    public static ColumnShape Of(SchemaShape.Column column) =>
        new(column.Name, column.Kind, column.ItemType, column.IsKey);

    public static ColumnShape Of(DataViewSchema.Column column)
    {
        if (column.Type is not VectorDataViewType vector)
        {
            // A schema's shape gives a key the type that it is stored as.
            var isKey = column.Type is KeyDataViewType;
            var type = isKey && column.Type.RawType == typeof(uint) ? NumberDataViewType.UInt32 : column.Type;
            return new ColumnShape(column.Name, VectorKind.Scalar, type, isKey);
        }

        var kind = vector.IsKnownSize ? VectorKind.Vector : VectorKind.VariableVector;
        return new ColumnShape(column.Name, kind, vector.ItemType, vector.ItemType is KeyDataViewType);
    }

    /// <summary>The type, as an error message gives it.</summary>
    public override string ToString()
    {
        var item = IsKey ? $"Key<{ItemType.RawType.Name}>" : $"{ItemType}";
        return Kind switch
        {
            VectorKind.Vector => $"a vector of {item} of known size",
            VectorKind.VariableVector => $"a variable-size vector of {item}",
            _ => item,
        };
    }
}
