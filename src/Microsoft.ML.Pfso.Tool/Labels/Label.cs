using System.Text.Json.Serialization;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>One value of a label that has classes.</summary>
/// <param name="Key">What all its spellings share.</param>
/// <param name="Name">The first of them.</param>
internal sealed record LabelClass(string Key, string Name);

/// <summary>What is to be predicted.</summary>
/// <param name="Name">The name of its column.</param>
/// <param name="Position">That column's place in the training file, from 1.</param>
/// <param name="Task">The kind of model that it needs.</param>
/// <param name="IsNumeric">Whether its cells are numbers, though they may stand for classes.</param>
internal sealed record Label(string Name, int Position, LearningTask Task, bool IsNumeric)
{
    /// <summary>None for a number; the negative, then the positive; or many, the commonest first.</summary>
    public LabelClass[] Classes { get; init; } = [];

    [JsonIgnore]
    public bool HasClasses => Task is LearningTask.Binary or LearningTask.Multiclass;
}
