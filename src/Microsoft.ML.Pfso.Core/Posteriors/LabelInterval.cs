using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The interval for a new label under a built-in loss with a log link. Counts get a negative binomial distribution with
/// the right mean and variance. Amounts get a Gamma distribution, beside the chance of 0 that Tweedie's would give.
/// </summary>
internal sealed class LabelInterval(
    double power, Dispersion dispersion, bool areCounts, LabelSpread spread, double meanExposure)
{
    // Past this shape a Gamma distribution is as good as normal, and past this mean whole numbers hardly matter.
    private const double NearlyNormalShape = 1e4;
    private const double LargestCountedMean = 1e5;

    // Below this shape all but a vanishing share of a Gamma distribution is as good as 0.
    private const double LeastShape = 1e-9;

    // More doubt in the score than this makes the mean too skewed to match by two moments, which would put nearly
    // all of the distribution at 0. The interval then spans those of the score's two ends.
    private const double MostMixedVariance = 1;

    // A negative binomial must vary more than Poisson's. Counts that vary far less are treated as amounts.
    private const double LeastExcess = 1e-4;
    private const double LeastCountDispersion = 0.7;

    // A Gamma distribution's upper end is furthest out at a shape of about this many times the tail. More variance,
    // which a few huge labels can give, would put it all near 0.
    private const double WidestShapePerTail = 1.6;

    // The search for a huge count ends within this share of it.
    private const double CountTolerance = 1e-9;

    /// <summary>What gives a row its index. Empty if that does not matter.</summary>
    public double[] IndexWeights { get; private init; } = [];

    private ScaleModel? Scale { get; init; }

    /// <summary>Null for any other loss.</summary>
    public static LabelInterval? For(PosteriorState state)
    {
        if (!(state.Dispersion.Weight > 0) || Losses.Named(state.LossName) is not TweedieLoss loss)
        {
            return null;
        }

        var areWhole = state.Exposure?.HasWholeCounts
            ?? Array.TrueForAll(state.Labels.Points, point => float.IsInteger(point.Label));
        var (areCounts, meanExposure) = (loss.Power == 1 && areWhole, state.Exposure?.Mean ?? 1);
        var scale = ScaleModel.Worth(state.Sample, state.DesignEffect ?? 1) is var (count, effect)
            ? new ScaleModel(state.Sample!.Points, count, effect)
            : null;

        return new LabelInterval(loss.Power, state.Dispersion, areCounts, LabelSpread.Of(state), meanExposure)
        {
            Scale = scale,
            IndexWeights = scale is { HasIndex: true } ? state.Sample!.IndexWeights : [],
        };
    }

    /// <param name="score">The log of the mean for one unit of exposure.</param>
    /// <param name="scoreVariance">The doubt in it.</param>
    /// <param name="critical">How many standard deviations of a normal distribution would hold as much.</param>
    /// <param name="exposure">What the label is counted over.</param>
    /// <param name="index">The row's index.</param>
    public (double Lower, double Upper) At(
        double score, double scoreVariance, double critical, double exposure, double index)
    {
        if (scoreVariance > MostMixedVariance)
        {
            var half = critical * Math.Sqrt(scoreVariance);
            var low = At(score - half, 0, critical, exposure, index);
            return (low.Lower, At(score + half, 0, critical, exposure, index).Upper);
        }

        var rate = Math.Exp(score);
        var mean = exposure * rate;
        var usual = dispersion.VarianceAt(rate, power, exposure);

        // No index makes counts steadier than Poisson's.
        var ofNoise = Math.Max(usual * (Scale?.VarianceGain(index) ?? 1), areCounts ? Math.Min(usual, mean) : 0);
        var own = ofNoise + (mean * mean * (Math.Exp(scoreVariance) - 1));
        var variance = spread.Variance(own, meanExposure * exposure * Math.Pow(rate, power));
        if (!(variance > 0 && double.IsFinite(variance)))
        {
            return double.IsPositiveInfinity(variance) ? (0, double.PositiveInfinity) : (mean, mean);
        }

        var tail = Normal.CDF(0, 1, -critical);
        variance = Math.Min(variance, (areCounts ? mean : 0) + (mean * mean / (WidestShapePerTail * tail)));
        if (areCounts && mean < LargestCountedMean && (variance > LeastCountDispersion * mean || mean < 1))
        {
            variance = Math.Max(variance, (1 + LeastExcess) * mean);
            return (CountAt(tail, mean, variance), CountAt(1 - tail, mean, variance));
        }

        var zeros = power < 2 ? Math.Exp(-mean * mean / ((2 - power) * variance)) : 0;
        var upper = AmountAt(1 - tail, mean, variance, zeros);

        // Where the distribution is very skewed, both ends are within rounding of each other.
        return (Math.Min(AmountAt(tail, mean, variance, zeros), upper), upper);
    }

    private static double CountAt(double share, double mean, double variance)
    {
        var size = mean * mean / (variance - mean);
        bool Reaches(double count) => SpecialFunctions.BetaRegularized(size, count + 1, mean / variance) >= share;

        // By Cantelli's inequality, no distribution's quantile lies further out than this.
        var high = Math.Ceiling(mean + Math.Sqrt(variance * share / (1 - share)));
        var low = -1.0;
        while (high - low > Math.Max(1, CountTolerance * high))
        {
            var middle = Math.Floor((low + high) / 2);
            (low, high) = Reaches(middle) ? (low, middle) : (middle, high);
        }

        return high;
    }

    private static double AmountAt(double share, double mean, double variance, double zeros)
    {
        if (share <= zeros)
        {
            return 0;
        }

        var meanAbove = mean / (1 - zeros);
        var varianceAbove = Math.Max(((variance + (mean * mean)) / (1 - zeros)) - (meanAbove * meanAbove), 0);
        var shareAbove = (share - zeros) / (1 - zeros);
        var shape = meanAbove * meanAbove / varianceAbove;
        if (!(shape > LeastShape))
        {
            return 0;
        }

        return shape > NearlyNormalShape
            ? meanAbove + (Math.Sqrt(varianceAbove) * Normal.InvCDF(0, 1, shareAbove))
            : Gamma.InvCDF(shape, shape / meanAbove, shareAbove);
    }
}
