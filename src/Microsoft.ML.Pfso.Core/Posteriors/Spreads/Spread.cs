using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// Where a row's residual may lie, as a <see cref="ResidualSample"/> shows.
/// Its scale follows the row's score and index.
/// Its median and the length of each side follow the score, and what is left has one distribution for all rows. Any
/// thread may use it.
/// </summary>
internal sealed class Spread
{
    /// <summary>Fewer rows than this say too little of their residuals' shape.</summary>
    public const int LeastRows = 50;

    // Anderson and Darling's statistic passes this about once in a hundred normal samples. At twice it, the sample's
    // own quantiles count in full.
    private const double UsualDistance = 1;

    // The length of a side is the mean of its quantiles between these chances.
    private const double OuterChance = 0.02;
    private const double InnerChance = 0.1;

    // No bin's scale or side is less than this share of the usual one, as it could be with labels that are all alike.
    private const double LeastShare = 1e-3;

    private const int Backfits = 2;

    private readonly Profile _logScale;
    private readonly Profile? _logGain;
    private readonly Profile _median;
    private readonly Profile _logLower;
    private readonly Profile _logUpper;
    private readonly Distribution _rest;
    private readonly (double Mean, double Deviation, double Share) _normal;
    private readonly double _designEffect;
    private Ends _last = new(double.NaN, 0, 0);

    private Spread(ResidualPoint[] points, double count, double designEffect)
    {
        _designEffect = designEffect;
        float[] Each(Func<ResidualPoint, double> value) => Array.ConvertAll(points, point => Bounded(value(point)));
        var weights = Each(point => point.Weight);
        var byScore = new Bins(Each(point => point.Score), weights, count);
        var raw = byScore.Of(Each(point => point.Residual));
        var middle = new Profile(byScore, [.. raw.Select(bin => bin.Median)]);
        var byIndex = new Bins(Each(point => point.Index), weights, count);
        float[] Over(Func<ResidualPoint, double> logScale) =>
            Each(point => (point.Residual - middle.At(point.Score)) / Math.Exp(logScale(point)));

        // Backfitting, since the index and the score may go together.
        _logScale = LogScales(byScore, raw);
        for (var round = 0; round < Backfits; round++)
        {
            var logGain = LogScales(byIndex, byIndex.Of(Over(point => _logScale.At(point.Score))));
            if (round == 0 && logGain is not { Rises: true, ChanceOfVarying: > 0.5 })
            {
                break;
            }

            _logGain = logGain;
            _logScale = LogScales(byScore, byScore.Of(Over(point => logGain.At(point.Index))));
        }

        var standard = byScore.Of(Each(point => point.Residual / ScaleAt(point.Score, point.Index)));
        _median = Profile.Smooth(byScore, Array.ConvertAll(standard, MedianOf));

        var centred = Each(Centred);
        var (all, bins) = (new Distribution(centred, weights), byScore.Of(centred));
        _logLower = LogSides(byScore, bins, all, OuterChance, InnerChance);
        _logUpper = LogSides(byScore, bins, all, 1 - OuterChance, 1 - InnerChance);
        _rest = new Distribution(Each(point => Centred(point) / SideAt(Centred(point), point.Score)), weights);
        var distance = _rest.DistanceFromNormal() / designEffect;
        _normal = (_rest.Mean, _rest.Deviation, Math.Clamp(2 - (distance / UsualDistance), 0, 1));
    }

    /// <summary>Whether the index of a row matters.</summary>
    public bool HasIndex => _logGain is not null;

    private bool IsEvenAndNormal => _normal.Share == 1 && !HasIndex
        && Array.TrueForAll([_logScale, _median, _logLower, _logUpper], profile => profile.ChanceOfVarying < 0.5);

    /// <summary>Null where the rows are few, or show nothing but normal noise of one size.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="designEffect">How many of them are worth one.</param>
    public static Spread? Of(ResidualSample? sample, double designEffect)
    {
        if (sample is not { Points: { Length: >= LeastRows } points })
        {
            return null;
        }

        // A sample of many rows has few from any one group.
        var all = new Distribution([.. points.Select(own => own.Residual)], [.. points.Select(own => own.Weight)]);
        designEffect = Math.Max(designEffect * Math.Min(all.Count / all.Weight, 1), 1);
        if (all.Count / designEffect < LeastRows || !(all.Scale().Scale > 0))
        {
            return null;
        }

        var spread = new Spread(points, all.Count / designEffect, designEffect);
        return spread.IsEvenAndNormal ? null : spread;
    }

    /// <summary>A row's median residual and the distance to each end of its interval, in scaled units.</summary>
    /// <param name="score">Its score.</param>
    /// <param name="index">Its index.</param>
    /// <param name="critical">How many standard deviations of a normal distribution would hold as much.</param>
    public (double Median, double Below, double Above) At(double score, double index, double critical)
    {
        var (_, lower, upper) = _last is var last && last.Critical == critical ? last : _last = EndsAt(critical);
        var scale = ScaleAt(score, index);
        var (below, above) = (-lower * SideAt(lower, score), upper * SideAt(upper, score));
        return (scale * _median.At(score), scale * Math.Max(below, 0), scale * Math.Max(above, 0));
    }

    /// <summary>One residual can be more scales out than a Single holds.</summary>
    private static float Bounded(double value) =>
        double.IsNaN(value) ? 0 : (float)Math.Clamp(value, -float.MaxValue / 4, float.MaxValue / 4);

    private Ends EndsAt(double critical)
    {
        const double LeastTail = 1e-15;
        var tail = Math.Max(Normal.CDF(0, 1, -critical), LeastTail);
        double End(double chance, double deviations) =>
            double.Lerp(_rest.Quantile(chance), _normal.Mean + (deviations * _normal.Deviation), _normal.Share);
        return new Ends(critical, End(tail, -critical), End(1 - tail, critical));
    }

    private double ScaleAt(double score, double index) => Math.Exp(_logScale.At(score) + (_logGain?.At(index) ?? 0));

    private double SideAt(double centred, double score) => Math.Exp((centred < 0 ? _logLower : _logUpper).At(score));

    private double Centred(ResidualPoint point) =>
        (point.Residual / ScaleAt(point.Score, point.Index)) - _median.At(point.Score);

    private Profile LogScales(Bins bins, Distribution[] each)
    {
        var scales = Array.ConvertAll(each, bin => bin.Scale());
        var least = Math.Max(LeastShare * scales.Average(own => own.Scale), double.Epsilon);
        return Profile.Smooth(
            bins, [.. scales.Select(own => (Math.Log(Math.Max(own.Scale, least)), _designEffect * own.LogVariance))]);
    }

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

    private sealed record Ends(double Critical, double Lower, double Upper);
}
