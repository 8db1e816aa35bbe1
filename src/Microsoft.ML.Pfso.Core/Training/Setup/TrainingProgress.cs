namespace Microsoft.ML.Pfso;

/// <summary>The stages of a fit, in order.</summary>
public enum TrainingStage
{
    /// <summary>Reading the rows.</summary>
    Reading,

    /// <summary>Passing repeatedly over some or all of the rows, to learn the prior and the temperature.</summary>
    Tuning,

    /// <summary>Showing each row once to a filter of the paper's, and checking the result.</summary>
    Filtering,
}

/// <summary>
/// How far a fit has come. The last report of a fit is <see cref="TrainingStage.Filtering"/> with all done.
/// </summary>
public readonly record struct TrainingProgress
{
    /// <summary>What the fit is doing.</summary>
    public TrainingStage Stage { get; internal init; }

    /// <summary>Rows done in this stage, or passes while tuning.</summary>
    public long Done { get; internal init; }

    /// <summary>What <see cref="Done"/> will reach, when that is known.</summary>
    public long? Total { get; internal init; }
}
