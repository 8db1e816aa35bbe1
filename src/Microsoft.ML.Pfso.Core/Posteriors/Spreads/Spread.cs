using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Where a row's residual may lie, as a <see cref="ResidualSample"/> shows. Its scale follows the row's score and
/// index. Its median and the length of each side follow the score, and what is left has one distribution for all rows.
/// Any thread may use it.
/// </summary>
internal sealed class Spread
{
    // Anderson and Darling's statistic passes this about once in a hundred normal samples. At twice it, the sample's
    // own quantiles count in full.
    private const double UsualDistance = 1;

    // The length of a side is the mean of its quantiles between these chances.
    private const double OuterChance = 0.02;
    private const double InnerChance = 0.1;

    // No bin's side is less than this share of the usual one, as it could be with labels that are all alike.
    private const double LeastShare = 0.05;

    // A row with less than this share of the mean scale has less say in the shape that all rows share.
    private const double LeastShapingShare = 0.5;

    // No side is longer than it could be for this share of the rows, if they had all the largest residuals.
    private const double RarestShare = 0.002;

    private readonly Distribution _raw;
    private readonly ScaleModel _scale;
    private readonly Profile _median;
    private readonly Profile _logLower;
    private readonly Profile _logUpper;
    private readonly Distribution _rest;
    private readonly (double Mean, double Deviation, double Share) _normal;
    private readonly double _designEffect;
    private Ends _last = new(double.NaN, 0, 0, 0);

    private Spread(ResidualPoint[] points, double count, double designEffect)
    {
        _designEffect = designEffect;
        float[] Each(Func<ResidualPoint, double> value) => ResidualPoint.Each(points, value);
        var weights = Each(point => point.Weight);
        _raw = new Distribution(Each(point => point.Residual), weights);
        _scale = new ScaleModel(points, count, designEffect);

        // Rows whose labels are nearly tied, as at a floor, would give the rest a shape that is not theirs.
        var scales = Each(point => _scale.At(point.Score, point.Index));
        var least = LeastShapingShare * new Distribution(scales, weights).Mean;
        double ShareOf(double scale) => Math.Clamp(scale / least, LeastShare, 1);
        weights = [.. weights.Zip(scales, (weight, scale) => (float)(weight * ShareOf(scale)))];

        var byScore = new Bins(Each(point => point.Score), Each(point => point.Weight), count);
        var standard = byScore.Of(Each(point => point.Residual / _scale.At(point.Score, point.Index)));
        _median = Profile.Smooth(byScore, Array.ConvertAll(standard, MedianOf), areLogs: false);

        var centred = Each(Centred);
        var (all, bins) = (new Distribution(centred, weights), byScore.Of(centred));
        _logLower = LogSides(byScore, bins, all, OuterChance, InnerChance);
        _logUpper = LogSides(byScore, bins, all, 1 - OuterChance, 1 - InnerChance);
        _rest = new Distribution(Each(point => Centred(point) / SideAt(Centred(point), point.Score)), weights);
        var distance = _rest.DistanceFromNormal() / designEffect;
        _normal = (_rest.Mean, _rest.Deviation, Math.Clamp(2 - (distance / UsualDistance), 0, 1));
    }

    /// <summary>Whether the index of a row matters.</summary>
    public bool HasIndex => _scale.HasIndex;

    private bool IsEvenAndNormal => _normal.Share == 1 && _scale.IsEven
        && Array.TrueForAll([_median, _logLower, _logUpper], profile => profile.ChanceOfVarying < 0.5);

    /// <summary>Null where the rows are few, or show nothing but normal noise of one size.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="designEffect">How many of them are worth one.</param>
    public static Spread? Of(ResidualSample? sample, double designEffect)
    {
        if (ScaleModel.Worth(sample, designEffect) is not var (count, effect))
        {
            return null;
        }

        var spread = new Spread(sample!.Points, count, effect);
        return spread.IsEvenAndNormal ? null : spread;
    }

    /// <summary>A row's median residual and the distance to each end of its interval, in scaled units.</summary>
    /// <param name="score">Its score.</param>
    /// <param name="index">Its index.</param>
    /// <param name="critical">How many standard deviations of a normal distribution would hold as much.</param>
    public (double Median, double Below, double Above) At(double score, double index, double critical)
    {
        var last = _last;
        var (_, lower, upper, widest) = last.Critical == critical ? last : _last = EndsAt(critical);
        var scale = _scale.At(score, index);
        var (below, above) = (-lower * SideAt(lower, score), upper * SideAt(upper, score));
        double Side(double length) => Math.Clamp(scale * length, 0, widest);
        return (scale * _median.At(score), Side(below), Side(above));
    }

    private Ends EndsAt(double critical)
    {
        const double LeastTail = 1e-15;
        var tail = Math.Max(Normal.CDF(0, 1, -critical), LeastTail);
        double End(double chance, double deviations) =>
            double.Lerp(_rest.Quantile(chance), _normal.Mean + (deviations * _normal.Deviation), _normal.Share);
        var rarest = Math.Max(RarestShare * tail, LeastTail);
        var widest = Math.Max(_raw.Quantile(1 - rarest) - _raw.Median, _raw.Median - _raw.Quantile(rarest));
        return new Ends(critical, End(tail, -critical), End(1 - tail, critical), widest);
    }

    private double SideAt(double centred, double score) => Math.Exp((centred < 0 ? _logLower : _logUpper).At(score));

    private double Centred(ResidualPoint point) =>
        (point.Residual / _scale.At(point.Score, point.Index)) - _median.At(point.Score);

    /// <summary>The variance is that of a normal distribution's median, whose mean distance from it is 1.</summary>
    private (double Value, double Variance) MedianOf(Distribution bin) =>
        (bin.Median, _designEffect * Math.Pow(Math.PI / 2, 2) / bin.Count);

    /// <summary>
    /// Each bin's side beside that of all the points, with about the variance of its middle quantile.
    /// </summary>
    private Profile LogSides(Bins bins, Distribution[] each, Distribution all, double outer, double inner)
    {
        var chance = (outer + inner) / 2;
        var usual = Math.Abs(all.MeanBetween(outer, inner)) + LeastShare;
        var slope = (all.Quantile(outer) - all.Quantile(inner)) / (outer - inner) / usual;
        var variance = _designEffect * chance * (1 - chance) * slope * slope;
        double LogSide(Distribution bin) =>
            Math.Log((Math.Max(Math.Sign(chance - 0.5) * bin.MeanBetween(outer, inner), 0) + LeastShare) / usual);
        return Profile.Smooth(bins, [.. each.Select(bin => (LogSide(bin), variance / bin.Count))]);
    }

    private sealed record Ends(double Critical, double Lower, double Upper, double WidestSide);
}
