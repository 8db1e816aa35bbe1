namespace Microsoft.ML.Pfso;

/// <summary>Fits the sites of a batch of rows, and multiplies them into a Gaussian over the weights.</summary>
internal abstract class SiteFilter(Workers workers) : IDisposable
{
    public Workers Workers => workers;

    /// <summary>Whether it gives each row a cavity: the mean and variance of its score without its own site.</summary>
    public abstract bool HasCavities { get; }

    /// <summary>Takes rows in hand, and scores them under a posterior.</summary>
    public abstract void Project(ArraySegment<RowBlock> rows, Gaussian posterior);

    /// <summary>A start times the projected rows' sites, which are fitted once.</summary>
    public abstract Gaussian Refit(ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior);

    /// <summary>
    /// The same, but only part of the way if the whole step would raise the cost. The rows are left projected.
    /// </summary>
    public abstract (Gaussian Posterior, Movement Movement) Step(
        ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior, Settling settling);

    /// <summary>Lets the rows in hand go. The filter can then take others.</summary>
    public virtual void Dispose()
    {
    }
}
