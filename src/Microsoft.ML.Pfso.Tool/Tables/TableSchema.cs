using System.Text.Json.Serialization;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>What a model takes from a file. It is saved with the model, so its members' names are a format.</summary>
/// <param name="Label">What is predicted.</param>
/// <param name="Features">What it is predicted from.</param>
/// <param name="Layout">How the training file was laid out.</param>
/// <param name="Notation">How it wrote numbers and dates.</param>
internal sealed record TableSchema(Label Label, Field[] Features, Layout Layout, Notation Notation)
{
    public Field? Group { get; init; }

    public Field? Exposure { get; init; }

    /// <summary>The fingerprints of the files that the model has learnt from.</summary>
    public string[] Files { get; init; } = [];

    /// <summary>Some of those files' rows, by which a longer export of the same rows is known.</summary>
    public RowSketch Sketch { get; init; } = new([]);

    /// <summary>For each column of numbers that has one, by its name, the word that follows them.</summary>
    public Dictionary<string, string> UnitWords { get; init; } = [];

    /// <summary>The same for currency signs.</summary>
    public Dictionary<string, string> Currencies { get; init; } = [];

    /// <summary>In the order of an example's values.</summary>
    [JsonIgnore]
    public Field[] Fields => [.. Features, .. new[] { Group, Exposure }.OfType<Field>()];

    public UniqueNames NewNames() => new(Fields.Select(field => field.Name).Append(Label.Name));
}
