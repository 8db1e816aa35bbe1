namespace Microsoft.ML.Pfso;

/// <summary>
/// Repeated passes of the Rao-Blackwellised filter over the first rows. They give every trainer its prior and
/// temperature, and give RbPfso the start of its posterior.
/// </summary>
internal static class Pilot
{
    private const int RowsPerWeight = 32;

    // A loss with several minima is held near its stand-in's solution as firmly as this many rows a weight would hold it.
    private const double AnchorRowsPerWeight = 10;

    /// <summary>How many rows get repeated passes. The rest are so many to a weight that one visit each is enough.</summary>
    public static long RowsFor(RowStore store, TrainingSettings settings, double positiveShare)
    {
        if (!settings.IsFull(store.Width) || (settings.Method.IsRaoBlackwellised && settings.Loss != Losses.Logistic && settings.Loss != Losses.Squared))
        {
            return store.Count;
        }

        // It is the rarer class that carries the information. Regression also takes its noise from these rows.
        var rarerShare = settings.IsBinary ? Math.Min(positiveShare, 1 - positiveShare) : 0.5;
        var rows = Math.Max(settings.IsBinary ? 2048 : 8192, RowsPerWeight * (store.Width + 1) / Math.Max(rarerShare, 1e-9));
        return 1.5 * rows > store.Count ? store.Count : (long)Math.Ceiling(rows / Kernels.TileLength) * Kernels.TileLength;
    }

    /// <summary>Fits the rows from the prior, and returns the filter and the prior that it ended with.</summary>
    public static (RbFilter Filter, Prior Prior) Run(RowBlock[] rows, Objective objective, Prior prior, bool learnsPrior, Func<Objective, Gaussian, RbFilter> newFilter)
    {
        var first = FirstObjective(objective, rows);
        var filter = newFilter(first, prior.ToGaussian());
        (filter.Prior, filter.LearnsNoise) = (learnsPrior ? prior : null, first.LearnsNoise);
        filter.Settle(rows);
        prior = filter.Prior ?? prior;
        (filter.Prior, filter.LearnsNoise) = (null, false);
        if (objective.Shape.IsConvex())
        {
            return (filter, prior);
        }

        objective = objective.LearnsNoise ? AtNoiseOf(filter.Objective, objective, NoiseSums.Of(rows, InUnitsOf(objective, filter.Objective))) : objective;
        var anchored = newFilter(objective, Anchor(filter.Posterior, prior, objective, rows.Sum(block => block.Weights.Sum())));
        Array.ForEach(rows, block => block.Sites.Clear());
        anchored.Settle(rows);
        return (anchored, prior);
    }

    /// <summary>The objective itself if it is convex, and otherwise its stand-in.</summary>
    public static Objective FirstObjective(Objective objective, RowBlock[] rows) =>
        objective.Shape.IsConvex() ? objective : ObjectiveTuner.Tune(ObjectiveTuner.StandIn(objective.IsBinary), objective.IsBinary, rows);

    /// <summary>A regression loss in the units, and at the noise, that its stand-in arrived at.</summary>
    public static Objective InUnitsOf(Objective objective, Objective standIn) =>
        objective with { Centre = standIn.Centre, Scale = standIn.Scale, Noise = standIn.Noise };

    /// <summary>Keeps the stand-in's noise, and sets the temperature at which one row's cost bends as much as that noise implies.</summary>
    public static Objective AtNoiseOf(Objective standIn, Objective objective, NoiseSums sums)
    {
        var gain = sums.GainAt(standIn.Noise);
        return InUnitsOf(objective, standIn) with { Temperature = objective.Temperature * (gain > 0 ? gain : 1) };
    }

    /// <summary>
    /// The prior for a loss with several minima. Such a loss is flat far from the data, and the 0-1 loss is blind to the
    /// size of the weights, so left alone they drift or shrink to nothing.
    /// </summary>
    public static Gaussian Anchor(Gaussian standIn, Prior prior, Objective objective, double weight)
    {
        var share = Math.Min(0.5, AnchorRowsPerWeight * standIn.Size / weight);
        var mean = standIn.Mean.ToArray();
        mean[^1] += objective.IsBinary ? ObjectiveTuner.BestShift(objective) : 0;
        return standIn.With(mean, prior.ToGaussian().ToFactor().Towards(standIn.ToFactor(), share).Precision);
    }
}
