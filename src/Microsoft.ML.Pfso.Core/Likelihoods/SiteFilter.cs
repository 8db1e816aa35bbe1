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

    /// <summary>Fits some rows' sites once, under a Gaussian that stays as it is.</summary>
    public ISites FitUnder(ArraySegment<RowBlock> rows, Objective objective, Gaussian under)
    {
        Project(rows, under);
        return FitSites(rows, objective);
    }

    /// <summary>What rows say of the weights, in the form of a Gaussian under which their sites are fitted.</summary>
    public Factor FactorOf(ArraySegment<RowBlock> rows, Objective objective, Gaussian under)
    {
        var sites = FitUnder(rows, objective, under);
        var gradient = new float[under.Size];
        sites.WriteGradient(gradient);
        var curvature = under.CurvatureOf(sites);
        Dispose();
        return Factor.Through(curvature, under.Mean, Array.ConvertAll(gradient, value => (double)value));
    }

    /// <summary>Lets the rows in hand go. The filter can then take others.</summary>
    public virtual void Dispose()
    {
    }

    /// <summary>Fits the projected rows' sites once.</summary>
    protected abstract ISites FitSites(ArraySegment<RowBlock> rows, Objective objective);
}
