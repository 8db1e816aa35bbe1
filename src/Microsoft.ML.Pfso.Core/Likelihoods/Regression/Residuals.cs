namespace Microsoft.ML.Pfso;

/// <summary>The weighted mean and variance of label minus score, in scaled units, for prediction intervals.</summary>
internal readonly record struct Residuals(double Weight, double Mean, double Variance)
{
    // A robust loss sets outlying labels aside, and so must the intervals, or one such label would widen them all.
    private const double OutlierNoises = 8;

    public static Residuals operator +(Residuals a, Residuals b)
    {
        var share = b.Weight > 0 ? b.Weight / (a.Weight + b.Weight) : 0;
        var gap = b.Mean - a.Mean;
        var within = double.Lerp(a.Variance, b.Variance, share);
        var between = share * (1 - share) * gap * gap;
        return new(a.Weight + b.Weight, a.Mean + (share * gap), within + between);
    }

    /// <summary>From rows whose sites have been projected.</summary>
    public static Residuals Of(IEnumerable<RowBlock> blocks, Objective objective)
    {
        var limit = objective.Shape == LossShape.Quadratic ? double.MaxValue : OutlierNoises * objective.Noise;
        var weight = 0.0;
        var sum = 0.0;
        var squares = 0.0;
        foreach (var block in blocks)
        {
            for (var i = 0; i < block.Count; i++)
            {
                var residual = objective.ScaleLabel(block.Labels[i]) - block.Sites.NoiseScore(i);
                var share = Math.Abs(residual) <= limit ? block.Weights[i] : 0;
                weight += share;
                sum += share * residual;
                squares += share * residual * residual;
            }
        }

        if (!(weight > 0))
        {
            return default;
        }

        var mean = sum / weight;
        var variance = (squares / weight) - Math.Pow(mean, 2);
        return new(weight, mean, Math.Max(variance, 0));
    }
}
