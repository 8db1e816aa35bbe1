using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Recipes;

/// <summary>A CSV file of numbers with a header and the label last. A label with two values is a class.</summary>
/// <param name="Data">The columns Features, whose slots have the header's names, and Label.</param>
/// <param name="LabelName">The label's name in the header.</param>
/// <param name="PositiveClass">The later of two classes in alphabetical order, or null in regression.</param>
internal sealed record CsvTable(IDataView Data, string LabelName, string? PositiveClass)
{
    public static CsvTable Load(MLContext ml, string path)
    {
        var header = File.ReadLines(path).FirstOrDefault("").Split(',');
        var last = header.Length - 1;
        if (last == 0)
        {
            throw new InvalidDataException($"{path} needs a header of features and then a label, with commas between.");
        }

        IDataView Read(DataKind labelKind) => ml.Data.LoadFromTextFile(path, new TextLoader.Options
        {
            Columns = [new("Features", DataKind.Single, 0, last - 1), new("Label", labelKind, last)],
            Separators = [','],
            HasHeader = true,
            AllowQuoting = true,
            MissingRealsAsNaNs = true,
        });

        var name = header[last].Trim('"');
        var text = Read(DataKind.String);
        string[] labels = [.. text.GetColumn<string>("Label").Distinct().Order(StringComparer.Ordinal)];
        if (labels is [var negative, var positive])
        {
            var classes = new Dictionary<string, bool> { [negative] = false, [positive] = true };
            var toBoolean = ml.Transforms.Conversion.MapValue("Label", classes);
            return new CsvTable(toBoolean.Fit(text).Transform(text), name, positive);
        }

        if (!labels.Any(label => float.TryParse(label, CultureInfo.InvariantCulture, out _)))
        {
            throw new InvalidDataException($"The last column of {path}, '{name}', needs numbers or two classes.");
        }

        return new CsvTable(Read(DataKind.Single), name, PositiveClass: null);
    }
}
