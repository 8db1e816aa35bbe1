namespace Microsoft.ML.Pfso;

/// <summary>
/// Repeated passes over rows in hand, until the posterior stops moving. Each pass takes every row's site out and fits
/// it again (expectation propagation), so no row counts twice. The sites are left projected on the result.
/// </summary>
internal sealed class Passes(SiteFilter filter)
{
    private const int MostPasses = 50;

    // A step of the prior costs a factorisation, which is about as dear as a pass over this many rows a weight.
    private const int RowsPerWeightForStep = 2;
    private const int MostPriorSteps = 4;

    private const double LeastNoiseShare = 0.5;

    /// <summary>How many steps the prior may take after each pass over this many rows.</summary>
    public static int PriorStepsFor(Prior prior, long rows) => (int)Math.Clamp(
        rows / (RowsPerWeightForStep * prior.Size), 1, Math.Clamp(prior.Form.PriorStepsWithoutRows, 1, MostPriorSteps));

    /// <summary>Settles the weights, and with them the noise and the prior. Returns whether they settled.</summary>
    /// <param name="rows">The rows in hand.</param>
    /// <param name="belief">Revised in place, so that no caller keeps an outdated one of millions of weights.</param>
    /// <param name="settling">How the passes start, and how closely they must end.</param>
    /// <param name="reporter">Counts the passes.</param>
    /// <param name="mostPasses">When to give up.</param>
    public bool Settle(
        ArraySegment<RowBlock> rows,
        ref Belief belief,
        Settling settling,
        Reporter? reporter,
        int mostPasses = MostPasses)
    {
        var priorSteps = PriorStepsFor(belief.Prior, (long)(rows[0].PassShare * RowBlock.RowsIn(rows)));
        if (!settling.IsProjected)
        {
            filter.Project(rows, belief.Posterior);
        }

        for (var pass = 1; ; pass++)
        {
            var movement = Pass(rows, ref belief, settling);
            reporter?.CountPass();

            // After a shortened step the weights are far from their optimum, so the noise and the prior wait.
            var retuning = movement.WasCutShort
                ? new Retuning(belief, PriorIsSettled: false, NoiseIsSettled: false)
                : Retuning.Of(
                    belief, NoiseOf(rows, belief), priorSteps, GradientOf(rows, belief), GroupsOf(rows, belief));

            settling = settling.After(movement);
            var hasSettled = settling.EndsPasses(retuning.PriorIsSettled, retuning.NoiseIsSettled, Edf(belief));
            if (hasSettled && pass < mostPasses / 2 && belief.LearnsOverdispersion
                && OverdispersionLearning.Revise(rows, belief.Objective, filter.Workers) is { } revised)
            {
                belief = belief with { Objective = revised, NoiseStride = Stride.First };
                settling = settling.Restarted();
                continue;
            }

            if (hasSettled || pass == mostPasses)
            {
                if (settling.KeepsVariances)
                {
                    filter.Project(rows, belief.Posterior);
                }

                filter.Dispose();
                return hasSettled;
            }

            // A damped pass keeps part of each site, which must then be at the new noise too.
            var gain = belief.Objective.Tuning.GainTo(retuning.Next.Objective.Tuning);
            for (var b = 0; gain != 1 && settling.Damping < 1 && b < rows.Count; b++)
            {
                rows[b].Sites.Scale((float)gain);
            }

            belief = retuning.Next;
        }
    }

    /// <summary>Settles the weights alone, from a fixed start and a guess at the result.</summary>
    public Gaussian SettleWeights(
        ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian guess, int mostPasses = MostPasses)
    {
        var belief = new Belief(objective, new Prior(guess.Mean, Width: 1, guess.Form), guess, TotalWeight: 0)
        {
            ProximalPrior = start,
        };
        Settle(rows, ref belief, new Settling(), reporter: null, mostPasses);
        return belief.Posterior;
    }

    /// <summary>
    /// A mean may be solved only roughly, and a sparse prior's narrow normals would magnify its error.
    /// </summary>
    private static double[]? GradientOf(ArraySegment<RowBlock> rows, Belief belief)
    {
        if (!belief.LearnsPrior || !belief.Prior.Kind.HasFlag(PriorKind.Sparse))
        {
            return null;
        }

        var gradient = (belief.Start() - belief.Prior.ToFactor()).GradientAt(belief.Posterior.Mean);
        RowBlock.AddSlopes(rows, gradient);
        return gradient;
    }

    private static GroupSums? GroupsOf(ArraySegment<RowBlock> rows, Belief belief) =>
        belief.LearnsPrior ? GroupSums.Of(rows, belief.Objective.Likelihood, belief.Posterior) : null;

    private static double Edf(Belief belief) =>
        belief.LearnsPrior ? belief.Prior.EdfIn(belief.Posterior) : belief.Posterior.Size;

    /// <summary>A method of its own, so that the old posterior, which may be huge, can be collected at once.</summary>
    private Movement Pass(ArraySegment<RowBlock> rows, ref Belief belief, Settling settling)
    {
        var (posterior, movement) = filter.Step(rows, belief.Objective, belief.Start(), belief.Posterior, settling);
        belief = belief with { Posterior = posterior };
        return movement;
    }

    /// <summary>
    /// More weights than rows can fit them all, and the noise would then seem to be 0. So it takes at least a fixed
    /// share of what held-out residuals show.
    /// </summary>
    private NoiseSums NoiseOf(ArraySegment<RowBlock> rows, Belief belief)
    {
        var sums = belief.LearnsNoise ? NoiseSums.Of(rows, belief.Objective, filter.Workers) : default;
        if (!belief.LearnsNoise || !belief.LearnsPrior || belief.Prior.Size <= belief.TotalWeight)
        {
            return sums;
        }

        var freedom = rows.Sum(block => Enumerable.Range(0, block.Count).Sum(block.Sites.OneMinusLeverage));
        var growth = Math.Max(LeastNoiseShare * RowBlock.RowsIn(rows) / freedom, 1);
        return sums with { SquaredSlopes = growth * sums.SquaredSlopes };
    }
}
