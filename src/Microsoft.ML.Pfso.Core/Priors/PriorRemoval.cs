namespace Microsoft.ML.Pfso;

/// <summary>Takes a prior back out of a posterior.</summary>
internal static class PriorRemoval
{
    /// <summary>The shares of a factor that are tried in turn, when it is taken out of a posterior.</summary>
    private static ReadOnlySpan<double> SharesToTakeOut => [1 - 1e-6, 0.9, 0.75, 0.5];

    /// <summary>
    /// What the rows behind a posterior said: the posterior over this prior. A particle filter's posterior can by
    /// chance be wider than its prior, and then as much of the prior is left in as keeps the result a true factor.
    /// </summary>
    public static Factor RowsBehind(this Prior prior, Gaussian posterior) => TakeOut(prior.ToFactor(), posterior);

    /// <summary>A posterior under another prior, as far as <see cref="RowsBehind"/> allows.</summary>
    public static Factor WithPriorReplaced(this Prior prior, Gaussian posterior, Prior other) =>
        TakeOut(prior.ToFactor() - other.ToFactor(), posterior);

    private static Factor TakeOut(Factor part, Gaussian posterior)
    {
        var whole = posterior.ToFactor();
        foreach (var share in SharesToTakeOut)
        {
            var rest = whole.Plus(part, -share);
            if (rest.Precision.IsDefinite())
            {
                return rest;
            }
        }

        return whole;
    }
}
