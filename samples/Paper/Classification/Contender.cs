namespace Paper;

/// <summary>A way to learn a classifier: one row of a table of error rates.</summary>
internal abstract record Contender(string Name, PaperLoss Loss)
{
    public virtual bool MovesAtEveryRow => false;

    /// <summary>Returns the rule that says whether a row is positive.</summary>
    public abstract Func<double[], bool> Fit(Sample training, int? mostSteps, int seed);
}
