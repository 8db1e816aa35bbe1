namespace Microsoft.ML.Pfso;

/// <summary>What a fixed-point iteration remembers: how much it stretches its steps, and the last of them.</summary>
internal sealed record Stride(double Length, double LastStep)
{
    public static Stride First { get; } = new(1, 0);
}

/// <summary>A revised prior, and whether the one before it was already about right.</summary>
internal sealed record PriorStep(Prior Prior, Stride Stride, bool IsSettled);

/// <summary>
/// MacKay's step towards the prior with the most evidence: a variance is its weights' squared size over the number of
/// them that the rows determine. It needs a posterior and no rows.
/// </summary>
internal static class PriorLearning
{
    // Settled means that the shared width moves by less than this share, and the weights by less than this share of
    // their variance.
    private const double Tolerance = 0.02;

    // Where the evidence is flat the steps are short and nearly equal, so they are stretched while they keep on.
    private const double SteadyRatio = 0.6;
    private const double LongestStride = 8;
    private const double LongestStretchedStep = 0.3;

    private const double LeastWidth = 1e-12;
    private const double LargestWidth = 1e6;

    /// <param name="prior">The prior behind the posterior.</param>
    /// <param name="posterior">The posterior of all the rows.</param>
    /// <param name="stride">What the step before left.</param>
    /// <param name="classRows">The rows' weight under a classification loss, and otherwise null.</param>
    public static PriorStep Step(Prior prior, Gaussian posterior, Stride stride, double? classRows)
    {
        var determined = prior.DeterminedIn(posterior);
        var moderation = classRows is null ? 1 : Moderation(prior, posterior, determined);

        // With few rows a weight, a narrow shared width loses more than overconfidence does.
        var spareRows = classRows is { } rows ? Math.Max(1 - (prior.Size / rows), 0) : 0;
        var step = Math.Log(SquaredSize(prior, posterior, Math.Pow(moderation, spareRows)) / determined) / 2;
        var next = new Stride(NextLength(stride, step), step);
        var stretched = Math.Max(Math.Abs(step), Math.Min(next.Length * Math.Abs(step), LongestStretchedStep));
        var width = Math.Clamp(prior.Width * Math.Exp(Math.CopySign(stretched, step)), LeastWidth, LargestWidth);

        var variances = new float[prior.Size - 1];
        var unrest = 0.0;
        for (var j = 0; j < variances.Length; j++)
        {
            var gap = posterior.Mean[j] - prior.Mean[j];
            var share = posterior.Determined(j, prior.Variance(j));
            var size = (moderation * gap * gap) + (Prior.Pull * width * width);
            variances[j] = Prior.ToVariance(size / (share + Prior.Pull));

            var extraPull = gap * ((1.0 / variances[j]) - (1 / prior.Variance(j)));
            unrest += share * extraPull * extraPull * posterior.Variance(j);
        }

        var isSettled = Math.Abs(step) < Tolerance && unrest < Tolerance * determined;
        return new PriorStep(prior with { Width = width, Variances = variances }, next, isSettled);
    }

    /// <summary>
    /// Where classes can nearly be told apart, the posterior is skewed and its mean lies far beyond its mode. A prior
    /// learnt from that mean widens until the model is overconfident. This is the squared share of the mean that
    /// predictions bear out: MacKay's 1 / (1 + πv / 8), for the variance v of a score near the boundary.
    /// </summary>
    private static double Moderation(Prior prior, Gaussian posterior, double determined)
    {
        var rowsPrecision = prior.RowsPrecisionIn(posterior);
        return rowsPrecision > 0 ? 1 / (1 + (FastMath.MacKayFactor * determined / rowsPrecision)) : 1;
    }

    /// <summary>
    /// The weights' squared size, each in units of its own prior. The unit width keeps it above zero for pure noise,
    /// and keeps the shared width finite for separable classes.
    /// </summary>
    private static double SquaredSize(Prior prior, Gaussian posterior, double moderation)
    {
        var size = 0.0;
        for (var j = 0; j < prior.Size - 1; j++)
        {
            var gap = posterior.Mean[j] - prior.Mean[j];
            size += gap * gap / prior.Variance(j);
        }

        return (moderation * size) + Math.Pow(prior.UnitWidth / prior.Width, 2);
    }

    private static double NextLength(Stride stride, double step)
    {
        var agreement = step * stride.LastStep;
        if (agreement > SteadyRatio * stride.LastStep * stride.LastStep)
        {
            return Math.Min(2 * stride.Length, LongestStride);
        }

        return agreement > 0 ? stride.Length : 1;
    }
}
