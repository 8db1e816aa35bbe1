using Microsoft.ML.Data;
using VectorKind = Microsoft.ML.SchemaShape.Column.VectorKind;

namespace Microsoft.ML.Pfso;

/// <summary>The columns that a trainer reads. Its checks throw what stock trainers throw, and add the fix.</summary>
internal sealed record InputColumns(string Label, string Features, string? Weight, bool IsBinary)
{
    public static int WidthOf(DataViewSchema.Column features) => ((VectorDataViewType)features.Type).Size;

    public static string[]? SlotNames(DataViewSchema.Column features)
    {
        if (!features.HasSlotNames())
        {
            return null;
        }

        VBuffer<ReadOnlyMemory<char>> names = default;
        features.GetSlotNames(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }

    public IEnumerable<DataViewSchema.Column> In(DataViewSchema schema) => new[] { Label, Features, Weight }.OfType<string>().Distinct().Select(name => schema[name]);

    public void Check(SchemaShape schema) =>
        Check([.. schema.Select(column => new Shape(column.Name, column.Kind, column.ItemType, column.IsKey))]);

    public void Check(DataViewSchema schema) => Check([.. schema.Where(column => !column.IsHidden).Select(column => column.Type switch
    {
        VectorDataViewType vector => new Shape(column.Name, vector.IsKnownSize ? VectorKind.Vector : VectorKind.VariableVector, vector.ItemType, vector.ItemType is KeyDataViewType),
        var type => new Shape(column.Name, VectorKind.Scalar, type, type is KeyDataViewType),
    })]);

    private void Check(Shape[] inputSchema)
    {
        var features = Find(inputSchema, Features, "feature", "featureColumnName, or make it with Transforms.Concatenate");
        Expect(features, "feature", VectorKind.Vector, NumberDataViewType.Single, features switch
        {
            { ItemType: TextDataViewType } => "Use Transforms.Text.FeaturizeText or Transforms.Categorical.OneHotEncoding.",
            { Kind: VectorKind.VariableVector } => "Give it a fixed size, with [VectorType(n)] or a SchemaDefinition.",
            { Kind: VectorKind.Scalar } => "Make it a vector with Transforms.Concatenate.",
            _ => "Convert it with Transforms.Conversion.ConvertType.",
        });

        var label = Find(inputSchema, Label, "label", "labelColumnName");
        Expect(label, "label", VectorKind.Scalar, IsBinary ? BooleanDataViewType.Instance : NumberDataViewType.Single, label switch
        {
            { IsKey: true } when IsBinary => "Leave out MapValueToKey, or for more than two classes wrap the trainer in OneVersusAll.",
            { ItemType: TextDataViewType } when IsBinary => "Map its values to true and false with Transforms.Conversion.MapValue.",
            _ => $"Convert it with Transforms.Conversion.ConvertType(\"{Label}\", outputKind: DataKind.{(IsBinary ? "Boolean" : "Single")}).",
        });

        if (Weight is not null)
        {
            Expect(Find(inputSchema, Weight, "weight", "exampleWeightColumnName"), "weight", VectorKind.Scalar, NumberDataViewType.Single, "Convert it with Transforms.Conversion.ConvertType.");
        }
    }

    private static Shape Find(Shape[] inputSchema, string name, string role, string option) =>
        Array.Find(inputSchema, column => column.Name == name) ?? throw new ArgumentOutOfRangeException(
            nameof(inputSchema),
            $"Could not find {role} column '{name}' among: {string.Join(", ", inputSchema.Take(20).Select(column => column.Name))}. Name it with {option}.");

    private static void Expect(Shape inputSchema, string role, VectorKind kind, DataViewType itemType, string fix)
    {
        var expected = new Shape(inputSchema.Name, kind, itemType, IsKey: false);
        if (inputSchema != expected)
        {
            throw new ArgumentOutOfRangeException(nameof(inputSchema), $"Schema mismatch for {role} column '{inputSchema.Name}': expected {expected}, got {inputSchema}. {fix}");
        }
    }

    private sealed record Shape(string Name, VectorKind Kind, DataViewType ItemType, bool IsKey)
    {
        public override string ToString() => (Kind, IsKey ? "Key" : ItemType.ToString()) switch
        {
            (VectorKind.Vector, var item) => $"a vector of {item} of known size",
            (VectorKind.VariableVector, var item) => $"a variable-size vector of {item}",
            (_, var item) => $"{item}",
        };
    }
}
