using System.Text.Json.Serialization;

namespace Microsoft.ML.Pfso.Tool;

internal enum FieldKind
{
    Number,
    Category,
    Text,
    Date,
    Time,
}

/// <summary>A column that a model reads, with what its training rows held.</summary>
/// <param name="Name">The column's.</param>
/// <param name="Position">Its place in the training file, from 1.</param>
/// <param name="Kind">How its cells are read.</param>
internal sealed record Field(string Name, int Position, FieldKind Kind)
{
    public const string MissingLevel = "(missing)";

    /// <summary>A category's levels. Of two, the commoner is first.</summary>
    public string[] Levels { get; init; } = [];

    public bool HasGaps { get; init; }

    /// <summary>The least number, or the first date in seconds.</summary>
    public double Least { get; init; }

    public double Most { get; init; }

    /// <summary>The last date of the first fit, once updates have moved <see cref="Most"/>.</summary>
    public double? FirstMost { get; init; }

    /// <summary>Whether its dates differ in their time of day.</summary>
    public bool HasHours { get; init; }

    /// <summary>Whether they differ in their day of the week, and not merely by being a month apart.</summary>
    public bool HasWeekdays { get; init; }

    /// <summary>The level of each spelling that the training rows had. The pipeline keeps them.</summary>
    [JsonIgnore]
    public IReadOnlyDictionary<string, string> Spellings { get; init; } = new Dictionary<string, string>();

    [JsonIgnore]
    public bool HoldsWords => Kind is FieldKind.Category or FieldKind.Text;
}
