namespace Microsoft.ML.Pfso;

/// <summary>
/// The size of a row's residual, as a function of its score times a function of its index. Any thread may use it.
/// </summary>
internal sealed class ScaleModel
{
    /// <summary>Fewer rows than this say too little of their residuals' shape.</summary>
    public const int LeastRows = 50;

    // No bin's scale is less than this share of the mean one. Where labels are tied, as at a floor, it could be almost
    // 0, and the few other rows in the bin would be thousands of scales out.
    private const double LeastShare = 0.04;

    private const int Backfits = 2;

    private readonly Profile _logScale;
    private readonly Profile? _logGain;
    private readonly double _meanSquaredGain = 1;

    /// <param name="points">The rows.</param>
    /// <param name="count">How many independent ones they are worth.</param>
    /// <param name="designEffect">How many of them are worth one.</param>
    public ScaleModel(ResidualPoint[] points, double count, double designEffect)
    {
        float[] Each(Func<ResidualPoint, double> value) => ResidualPoint.Each(points, value);
        var weights = Each(point => point.Weight);
        var byScore = new Bins(Each(point => point.Score), weights, count, hasFineEnds: true);
        var byIndex = new Bins(Each(point => point.Index), weights, count, hasFineEnds: true);
        var raw = byScore.Of(Each(point => point.Residual));
        var middle = new Profile(byScore, [.. raw.Select(bin => bin.Median)]);
        Profile LogScalesOver(Bins bins, Func<ResidualPoint, double> logScale) => LogScales(
            bins, bins.Of(Each(own => (own.Residual - middle.At(own.Score)) / Math.Exp(logScale(own)))), designEffect);

        // Backfitting, since the index and the score may go together.
        _logScale = LogScales(byScore, raw, designEffect);
        for (var round = 0; round < Backfits; round++)
        {
            var logGain = LogScalesOver(byIndex, point => _logScale.At(point.Score));
            if (round == 0 && logGain is not { Rises: true, ChanceOfVarying: > 0.5 })
            {
                return;
            }

            _logGain = logGain;
            _logScale = LogScalesOver(byScore, point => logGain.At(point.Index));
        }

        _meanSquaredGain = new Distribution(Each(point => VarianceGain(point.Index)), weights).Mean;
    }

    /// <summary>Whether the index of a row matters.</summary>
    public bool HasIndex => _logGain is not null;

    public bool IsEven => !HasIndex && _logScale.ChanceOfVarying < 0.5;

    /// <summary>Null where the rows are too few, or have no residuals.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="designEffect">How many of all the rows are worth one.</param>
    /// <returns>How many independent rows the sample is worth, and its own design effect.</returns>
    public static (double Count, double DesignEffect)? Worth(ResidualSample? sample, double designEffect)
    {
        if (sample is not { Points: { Length: >= LeastRows } points })
        {
            return null;
        }

        // A sample of many rows has few from any one group.
        var all = new Distribution([.. points.Select(own => own.Residual)], [.. points.Select(own => own.Weight)]);
        designEffect = Math.Max(designEffect * Math.Min(all.Count / all.Weight, 1), 1);
        var count = all.Count / designEffect;
        return count >= LeastRows && all.Scale().Scale > 0 ? (count, designEffect) : null;
    }

    public double At(double score, double index) => Math.Exp(_logScale.At(score) + (_logGain?.At(index) ?? 0));

    /// <summary>A row's variance, over the mean one of rows with its score.</summary>
    public double VarianceGain(double index) => Math.Exp(2 * (_logGain?.At(index) ?? 0)) / _meanSquaredGain;

    private static Profile LogScales(Bins bins, Distribution[] each, double designEffect)
    {
        var scales = Array.ConvertAll(each, bin => bin.Scale());
        var mean = scales.Zip(each, (own, bin) => own.Scale * bin.Weight).Sum() / each.Sum(bin => bin.Weight);
        var least = Math.Max(LeastShare * mean, double.Epsilon);
        return Profile.Smooth(
            bins, [.. scales.Select(own => (Math.Log(Math.Max(own.Scale, least)), designEffect * own.LogVariance))]);
    }
}
