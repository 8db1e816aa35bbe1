namespace Quickstart;

internal enum LearningTask
{
    Binary,
    Multiclass,
    Regression,
    Counts,
}

/// <summary>What is to be predicted.</summary>
/// <param name="Name">The name of its column.</param>
/// <param name="Task">The kind of model that it needs.</param>
/// <param name="Values">Each row's number, or the index of its class.</param>
/// <param name="Classes">None for a number; the negative, then the positive; or many, the commonest first.</param>
internal sealed record Label(string Name, LearningTask Task, float[] Values, IReadOnlyList<string> Classes)
{
    /// <summary>What the trainers' weights and effects add up to.</summary>
    public string ScoreName => Task switch
    {
        LearningTask.Binary => $"log-odds of {Phrase.Quote(Classes[1])}",
        LearningTask.Counts => $"log of mean {Phrase.Quote(Name)}",
        _ => Phrase.Quote(Name),
    };
}
