namespace Microsoft.ML.Pfso;

/// <summary>
/// Generative replay. Earlier rows are kept as a parabola, which is flat for a row that is far from a class's boundary.
/// So a class that was rare could take such rows over at no cost. Rows drawn from each class's moments give the loss
/// its true shape, and their own parabola is taken out as a control variate, so the earlier gradient stays exact.
/// </summary>
/// <param name="rows">The rows that were drawn.</param>
/// <param name="earlier">The earlier posterior.</param>
/// <param name="isGradientSound">Whether the parabola's gradient is still that of its rows, and worth keeping.</param>
/// <param name="hadRows">For each score, whether the earlier rows can say anything of it.</param>
internal sealed class Replay(RowBlock[] rows, Gaussian earlier, bool isGradientSound, bool[] hadRows)
{
    /// <summary>A loss of residuals is about a parabola anyway, and a proximal prior holds the weights back.</summary>
    public static bool Suits(Belief belief) => !belief.Objective.LearnsNoise && belief.ProximalPrior is null;

    /// <summary>Runs a pilot with the rows, and leaves the earlier ones as a parabola about its result.</summary>
    /// <param name="fit">The state before the new rows.</param>
    /// <param name="filter">The fit's filter.</param>
    /// <param name="runPilot">Runs the pilot from a belief, with some rows beside the new ones.</param>
    public PilotResult Run(FitState fit, SiteFilter filter, Func<Belief, RowBlock[], PilotResult> runPilot)
    {
        var (objective, statistics) = (fit.Belief.Objective, fit.Belief.Earlier!);
        var rest = Remainder(statistics.Factor, filter.FactorOf(rows, objective, earlier));
        Array.ForEach(rows, block => block.Sites.Clear());

        // At the earlier weights the new rows may be so far on the wrong side that they have no curvature to steer by.
        var guess = objective.Likelihood.FirstGuess(fit.Belief.Prior, fit.Labels);
        var pilot = runPilot(fit.Belief with { Earlier = statistics with { Factor = rest }, Posterior = guess }, rows);
        var whole = rest + filter.FactorOf(rows, objective, pilot.Belief.Posterior);
        return pilot with { Belief = pilot.Belief with { Earlier = statistics with { Factor = whole } } };
    }

    /// <summary>What the earlier rows' parabola says that the replayed rows' does not.</summary>
    private Factor Remainder(Factor real, Factor replayed)
    {
        var weights = earlier.Mean;
        var gradient = isGradientSound
            ? AmongEarlierClasses(Triangular.Sum(real.GradientAt(weights), -1, replayed.GradientAt(weights)))
            : new double[weights.Length];

        return Factor.Through(real.Precision.Beyond(replayed.Precision), weights, gradient);
    }

    /// <summary>
    /// A class that had no rows has a gradient only to hold its bias against the prior. With no curvature to stop it,
    /// that would pull for ever, so it is dropped, and the others' gradients sum to 0 as any rows' do.
    /// </summary>
    private double[] AmongEarlierClasses(double[] gradient)
    {
        var (scores, present) = (hadRows.Length, hadRows.Count(had => had));
        for (var start = 0; present < scores && start < gradient.Length; start += scores)
        {
            var column = gradient[start..(start + scores)];
            var mean = column.Where((_, k) => hadRows[k]).Sum() / present;
            for (var k = 0; k < scores; k++)
            {
                gradient[start + k] = hadRows[k] ? column[k] - mean : 0;
            }
        }

        return gradient;
    }
}
