namespace Microsoft.ML.Pfso;

/// <summary>
/// Rows that are no longer at hand, with no prior mixed in: their factor on the weights, and their sums. From these the
/// noise and the prior can be learnt again, as if the rows were still there.
/// </summary>
/// <param name="Factor">The product of the rows' sites.</param>
/// <param name="Sums">What they say about the noise.</param>
/// <param name="MeasuredAt">The weights that their residuals were taken from, if those may yet move far.</param>
internal sealed record SufficientStatistics(Factor Factor, RowSums Sums, double[]? MeasuredAt = null)
{
    /// <summary>The statistics when every cost is multiplied by a gain.</summary>
    public SufficientStatistics Times(double gain) =>
        gain == 1 ? this : new(Factor.Times(gain), Sums.Times(gain), MeasuredAt);

    /// <summary>The sums under other weights, which leave the rows larger residuals.</summary>
    public RowSums SumsAt(double[] weights)
    {
        var noise = Sums.Noise;
        if (MeasuredAt is null || !(noise.Curvatures > 0))
        {
            return Sums;
        }

        var meanSquaredMove = 2 * Math.Max(Factor.Rise(MeasuredAt, weights), 0) / noise.Curvatures;
        var extra = meanSquaredMove * noise.MeanCurvature;
        var move = Sums.Sample is null ? default : ScoreMove.Of(Factor.Precision, MeasuredAt, weights, meanSquaredMove);
        var (weight, mean, variance) = Sums.Residuals;
        var moveVariance = Math.Max(meanSquaredMove - (move.Mean * move.Mean), 0);
        return Sums with
        {
            Noise = noise with { SquaredSlopes = noise.SquaredSlopes + (extra * noise.Curvatures) },
            Residuals = new(weight, mean - move.Mean, variance + moveVariance),
            Meat = Sums.Meat?.Plus(Factor.Precision, extra),
            Sample = Sums.Sample?.Moved(move),
        };
    }

    /// <summary>The statistics in other units. A diagonal factor stays exact at the weights given.</summary>
    public SufficientStatistics In(UnitChange change, double[] around)
    {
        var ratio = change.ScoreRatio;
        var noise = Sums.Noise with
        {
            SquaredSlopes = Sums.Noise.SquaredSlopes / (ratio * ratio),
            Curvatures = Sums.Noise.Curvatures / (ratio * ratio),
        };

        var residuals = Sums.Residuals with
        {
            Mean = ratio * Sums.Residuals.Mean,
            Variance = ratio * ratio * Sums.Residuals.Variance,
        };

        var meat = Sums.Meat?.In(change);

        var measuredAt = MeasuredAt is null ? null : change.OfWeights(MeasuredAt);
        var sums = new RowSums(noise, residuals, meat, Sums.Dispersion)
        {
            Groups = Sums.Groups?.In(change),
            Sample = Sums.Sample?.Scaled(ratio),
        };

        return new SufficientStatistics(change.Of(Factor, around), sums, measuredAt);
    }

    /// <summary>The statistics of rows that keep only a share of their weight.</summary>
    public SufficientStatistics Faded(double kept)
    {
        var (weight, squaredSlopes, curvatures, freedom) = Sums.Noise;
        var sums = new RowSums(
            new NoiseSums(kept * weight, kept * squaredSlopes, kept * curvatures, kept * freedom),
            Sums.Residuals with { Weight = kept * Sums.Residuals.Weight },
            Sums.Meat?.Thinned(kept),
            Sums.Dispersion.Times(kept))
        {
            Groups = Sums.Groups?.Times(kept),
            Sample = Sums.Sample?.Times(kept),
        };

        return new SufficientStatistics(Factor.Times(kept), sums, MeasuredAt);
    }
}
