using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// What monotone slots ask of a model's scaled weights. A posterior keeps the Gaussian that ignores this, so that it
/// can be updated and merged as any other is. The model has that Gaussian's most probable weights that obey it, unless
/// levelling its tables is the smaller change.
/// </summary>
/// <param name="monotone">The slots.</param>
/// <param name="layout">Their layout in an additive model. Null for a linear model.</param>
/// <param name="prior">The prior of the weights.</param>
/// <param name="growth">How fast the log of a row's precision grows with its scaled score.</param>
internal sealed class Constraints(MonotoneSlots monotone, MonotoneLayout? layout, Prior prior, double growth = 0)
{
    // Chance breaks a true constraint by more in one fit of 2,000, since it leans the right way in half of them.
    private const double Significance = 0.001;

    // With more degrees of freedom than this, the noise is as good as known.
    private const double MostFreedom = 1e4;

    // A diagonal covariance may have variances that are too small by this factor.
    private const double DiagonalNarrowing = 4;

    // Moving the weights keeps curves smooth, and lets the other terms make up for it. That is worth this many times
    // the cost of levelling.
    private const double WorthOfMoving = 2;

    // In nats a row. The residuals are measured before the levelling, so it must stay small beside them.
    private const double MostLevelling = 0.1;

    /// <summary>For a design that has no layout yet, or with none for a linear model.</summary>
    public static Constraints For(MonotoneSlots monotone, Design? design, Prior prior, double growth) =>
        new(monotone, design is null ? null : new MonotoneLayout(design, monotone), prior, growth);

    /// <summary>
    /// The slots whose constraints a posterior's rows clearly contradict. One of a loss that is not convex cannot say.
    /// </summary>
    public static int[] ContradictedIn(PosteriorState state)
    {
        if (state.MonotoneSlots.IsEmpty || !state.Tuning.Shape.IsConvex())
        {
            return [];
        }

        var growth = state.Tuning.PrecisionGrowth(Losses.Named(state.LossName));
        return new Constraints(state.MonotoneSlots, state.Additive?.Layout, state.Prior, growth)
            .ContradictedBy(ErrorBars.Of(state), ErrorBars.FreedomOf(state), designEffect: 1);
    }

    /// <param name="errors">The free weights, with their errors.</param>
    /// <param name="freedom">The degrees of freedom of those errors.</param>
    /// <param name="designEffect">How many times too small their variances are.</param>
    public int[] ContradictedBy(Gaussian errors, double freedom, double designEffect)
    {
        var allowance = designEffect * (errors.Form.Doubt is null ? 1 : DiagonalNarrowing);
        bool IsContradicted(int slot)
        {
            var own = monotone.Signs.Count == 1 ? this : For(monotone.Only(slot), layout?.Design, prior, growth);
            var edf = Math.Max(own.Columns().Sum(j => errors.Edf(j, prior.Variance(j))), 1);
            var byChance = allowance * CriticalCost(edf, Math.Clamp(freedom, 1, MostFreedom));
            return own.LevellingCost(errors) > byChance
                && new ActiveSet(errors, own.BrokenBy, byChance).Cost > byChance;
        }

        return [.. monotone.Signs.Keys.Where(IsContradicted)];
    }

    /// <summary>The weights for a model, and the columns in which the constraints hold them back.</summary>
    /// <param name="gaussian">The free weights.</param>
    /// <param name="totalWeight">The weight of their rows.</param>
    public (double[] Weights, int[] Held) Nearest(Gaussian gaussian, double totalWeight)
    {
        var levelling = LevellingCost(gaussian);
        var mostCost = levelling < MostLevelling * totalWeight ? WorthOfMoving * levelling : double.PositiveInfinity;
        var nearest = new ActiveSet(gaussian, BrokenBy, mostCost);
        foreach (var (slot, sign) in layout is null ? monotone.Signs : [])
        {
            nearest.Point[slot] = sign * nearest.Point[slot] > Inequality.Tolerance ? nearest.Point[slot] : 0;
        }

        return nearest.Cost > mostCost ? (gaussian.Mean, []) : (nearest.Point, nearest.Columns);
    }

    /// <summary>The F test's critical value in nats, from the beta distribution, whose range is bounded.</summary>
    private static double CriticalCost(double edf, double freedom)
    {
        var share = Beta.InvCDF(edf / 2, freedom / 2, 1 - Significance);
        return freedom * share / (1 - share) / 2;
    }

    /// <summary>In nats, what it would cost the rows to level the tables of a Gaussian's mean.</summary>
    private double LevellingCost(Gaussian gaussian) => layout is null
        ? double.PositiveInfinity
        : new MonotoneTables(layout, Shape.AllOf(layout.Design, gaussian.Mean)).MeanSquaredChange(growth)
            * prior.RowsPrecisionIn(gaussian) / 2;

    private IEnumerable<int> Columns() => layout?.MergedLattices.SelectMany(merged => merged.Members)
        .Select(layout.Design.ColumnsOf)
        .SelectMany(run => Enumerable.Range(run.Start, run.Count)) ?? monotone.Signs.Keys;

    private List<Inequality> BrokenBy(double[] weights) =>
        layout?.BrokenBy(weights) ?? [.. monotone.Signs.Select(own => new Inequality([own.Key], [own.Value]))];
}
