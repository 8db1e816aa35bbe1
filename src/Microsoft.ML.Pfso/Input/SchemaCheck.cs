using Microsoft.ML.Data;
using VectorKind = Microsoft.ML.SchemaShape.Column.VectorKind;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Checks a trainer's input columns. It throws what stock trainers throw, down to the parameter's name
/// (<c>inputSchema</c>), and adds the fix.
/// </summary>
internal static class SchemaCheck
{
    private const int MostNamesListed = 20;
    private const string ConvertIt = "Convert it with Transforms.Conversion.ConvertType";

    public static void Run(InputColumns columns, ColumnShape[] schema)
    {
        var features = Find(
            schema, columns.Features, "feature", "featureColumnName, or make it with Transforms.Concatenate");
        Expect(features, "feature", VectorKind.Vector, NumberDataViewType.Single, FixForFeatures(features));

        var label = Find(schema, columns.Label, "label", "labelColumnName");
        if (columns.HasKeyLabel)
        {
            const string Fix = "Make it one with Transforms.Conversion.MapValueToKey.";
            Expect(label, "label", VectorKind.Scalar, NumberDataViewType.UInt32, Fix, isKey: true);
        }
        else if (columns.IsBinary)
        {
            Expect(label, "label", VectorKind.Scalar, BooleanDataViewType.Instance, FixForBinaryLabel(label));
        }
        else
        {
            Expect(label, "label", VectorKind.Scalar, NumberDataViewType.Single, ConvertTo(DataKind.Single, label));
        }

        if (columns.Weight is not null)
        {
            var weight = Find(schema, columns.Weight, "weight", "exampleWeightColumnName");
            Expect(weight, "weight", VectorKind.Scalar, NumberDataViewType.Single, $"{ConvertIt}.");
        }

        if (columns.Exposure is not null)
        {
            var exposure = Find(schema, columns.Exposure, "exposure", "ExposureColumnName");
            var fix = ConvertTo(DataKind.Single, exposure);
            Expect(exposure, "exposure", VectorKind.Scalar, NumberDataViewType.Single, fix);
        }

        if (columns.Group is not null)
        {
            ExpectGroups(Find(schema, columns.Group, "group", "GroupColumnName"));
        }
    }

    private static void ExpectGroups(ColumnShape inputSchema)
    {
        if (inputSchema.Kind != VectorKind.Scalar || !GroupReader.Takes(inputSchema.ItemType))
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Schema mismatch for group column '{inputSchema.Name}': expected text, a key or an integer, "
                + $"got {inputSchema}. Load it as text.");
        }
    }

    private static string FixForFeatures(ColumnShape features) => features switch
    {
        { ItemType: TextDataViewType } => "Use Transforms.Text.FeaturizeText or Transforms.Categorical.OneHotEncoding.",
        { Kind: VectorKind.VariableVector } => "Give it a fixed size, with [VectorType(n)] or a SchemaDefinition.",
        { Kind: VectorKind.Scalar } => "Make it a vector with Transforms.Concatenate.",
        _ => $"{ConvertIt}.",
    };

    private static string FixForBinaryLabel(ColumnShape label) => label switch
    {
        { IsKey: true } => "Leave out MapValueToKey, or for more classes use the multiclass RbPfso or OneVersusAll.",
        { ItemType: TextDataViewType } => "Map its values to true and false with Transforms.Conversion.MapValue.",
        _ => ConvertTo(DataKind.Boolean, label),
    };

    private static string ConvertTo(DataKind kind, ColumnShape column) =>
        $"{ConvertIt}(\"{column.Name}\", outputKind: DataKind.{kind}).";

    private static ColumnShape Find(ColumnShape[] inputSchema, string name, string role, string option)
    {
        var found = Array.Find(inputSchema, column => column.Name == name);
        if (found is null)
        {
            var names = string.Join(", ", inputSchema.Take(MostNamesListed).Select(column => column.Name));
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Could not find {role} column '{name}' among: {names}. Name it with {option}.");
        }

        return found;
    }

    private static void Expect(
        ColumnShape inputSchema, string role, VectorKind kind, DataViewType itemType, string fix, bool isKey = false)
    {
        var name = inputSchema.Name;
        var expected = new ColumnShape(name, kind, itemType, isKey);
        if (inputSchema != expected)
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Schema mismatch for {role} column '{name}': expected {expected}, got {inputSchema}. {fix}");
        }
    }
}
