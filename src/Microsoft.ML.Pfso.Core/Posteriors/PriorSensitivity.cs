namespace Microsoft.ML.Pfso;

/// <summary>
/// Finds the slots whose weights a learnt prior decides, more than the rows do. Such a prior suits the weights as a
/// whole, and can hold a real one far from its interval: that of a rare flag, or of two features that nearly cancel.
/// </summary>
internal static class PriorSensitivity
{
    // The share of a weight that the rows must determine.
    private const double LeastEdf = 0.4;

    // With every prior variance this many times as large, a weight may move by this many of its standard errors, or by
    // this share of itself: logistic weights all grow a little as their prior widens.
    private const double Widening = 16;
    private const double MostMove = 0.75;
    private const double MostGrowth = 0.25;

    /// <summary>For each slot and then the bias, whether it rests on the prior.</summary>
    /// <param name="state">A posterior with a full covariance.</param>
    public static bool[] Of(PosteriorState state)
    {
        var (prior, posterior, scores) = (state.Prior, state.Gaussian, state.Prior.Biases);
        if (!prior.IsLearnt)
        {
            return new bool[state.Scaling.Size];
        }

        var widened = posterior.With(prior.WithPriorReplaced(posterior, Widened(prior)));

        // No rows determine what the scores of several classes have in common, and it is no part of their errors.
        double Common(int j) => scores > 1 ? prior.Variance(j) / scores : 0;
        double ErrorOf(int j) => Math.Sqrt(Math.Max(posterior.Variance(j) - Common(j), 0));
        double Allowed(int j) => Math.Max(MostMove * ErrorOf(j), MostGrowth * Math.Abs(posterior.Mean[j]));
        bool Moves(int j) => Math.Abs(widened.Mean[j] - posterior.Mean[j]) > Allowed(j);
        bool RestsOnPrior(int slot)
        {
            var weights = Enumerable.Range(slot * scores, scores);
            var edf = weights.Sum(j => posterior.Edf(j, prior.Variance(j)));
            return edf < LeastEdf * Math.Max(scores - 1, 1) || weights.Any(Moves);
        }

        return [.. Enumerable.Range(0, state.Scaling.Size).Select(RestsOnPrior)];
    }

    /// <summary>The variance of many levels is part of the model, and the rows have measured it.</summary>
    private static Prior Widened(Prior prior)
    {
        var widened = prior.Sharpened(1 / Widening);
        foreach (var (start, count, _) in prior.LargeLevelGroups)
        {
            Array.Copy(prior.Variances!, start, widened.Variances!, start, count);
        }

        return widened;
    }
}
