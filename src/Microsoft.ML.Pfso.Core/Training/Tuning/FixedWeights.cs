namespace Microsoft.ML.Pfso;

/// <summary>
/// Holds some weights where constraints have put them, while the other weights and the noise are fitted again. A
/// Gaussian is only a rough guide far from its mean, and the residuals must be those of the model that is returned.
/// </summary>
/// <param name="Factor">A narrow normal on each of those weights.</param>
/// <param name="Round">How many times they have been placed.</param>
internal sealed record FixedWeights(Factor Factor, int Round)
{
    public const int MostRounds = 4;

    // Each narrow normal has this many times the precision that its weight has without it.
    private const double Strength = 1e4;

    // A move that raises the mean cost of a row by less than this many nats changes nothing else enough to matter.
    private const double SlightCost = 1e-3;

    /// <summary>A settled belief with its weights fixed anew, or null if it is as good as constrained.</summary>
    public static Belief? Place(Belief belief, Constraints constraints)
    {
        var free = belief.Unconstrained();
        var (nearest, held) = constraints.Nearest(free.Posterior, belief.TotalWeight);
        var cost = free.Posterior.WithMean(belief.Posterior.Mean).Cost(nearest);
        var round = (belief.FixedWeights?.Round ?? 0) + 1;
        if (!(cost > SlightCost * belief.TotalWeight) || round > MostRounds)
        {
            return null;
        }

        var precisions = new double[nearest.Length];
        Array.ForEach(held, j => precisions[j] = Strength * free.Posterior.Precision.Diagonal(j));
        var factor = Factor.Through(new DiagonalPrecision(precisions), nearest, new double[precisions.Length]);
        return free with { FixedWeights = new FixedWeights(factor, round), Posterior = free.Posterior.Times(factor) };
    }
}
