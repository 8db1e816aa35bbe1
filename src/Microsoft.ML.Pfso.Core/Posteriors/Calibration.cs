namespace Microsoft.ML.Pfso;

/// <summary>
/// The line that turns a filter's score into a log of odds, fitted to held-out scores. It keeps the precision of its two
/// numbers, so that later rows can refine it.
/// </summary>
/// <param name="IsLogit">The score is a log of odds already, so there is no offset, and the slope must earn its place.</param>
/// <param name="FittedSlope">The slope that fits best.</param>
/// <param name="Offset">The log of odds at a score of 0.</param>
/// <param name="SlopePrecision">The precision matrix's entry for the slope.</param>
/// <param name="CrossPrecision">Its entry for both.</param>
/// <param name="OffsetPrecision">Its entry for the offset.</param>
internal sealed record Calibration(bool IsLogit, double FittedSlope, double Offset, double SlopePrecision, double CrossPrecision, double OffsetPrecision)
{
    // The score's sign is the loss's decision, so the slope stays positive even when held-out scores say nothing.
    private const double LeastSlopeOfAny = 0.01;

    /// <summary>The slope in use. By Akaike's rule, a log of odds is only rescaled when that gains more than one nat.</summary>
    public double Slope => IsLogit && (FittedSlope - 1) * (FittedSlope - 1) * SlopePrecision < 2 ? 1 : FittedSlope;

    /// <summary>A log of odds is never scaled down: its weights have intervals, which must keep holding the truth.</summary>
    private double LeastSlope => IsLogit ? 1 : LeastSlopeOfAny;

    /// <summary>What is believed before any scores are seen.</summary>
    public static Calibration Initial(bool isLogit) => new(isLogit, 1, 0, isLogit ? 1 : 0.04, 0, 0.04);

    /// <summary>The calibration of several models' product.</summary>
    public static Calibration Pool(IReadOnlyList<Calibration> parts) => new(
        parts[0].IsLogit,
        parts[0].IsLogit ? 1 : parts.Average(part => part.FittedSlope),
        parts.Average(part => part.Offset),
        parts.Sum(part => part.SlopePrecision),
        parts.Sum(part => part.CrossPrecision),
        parts.Sum(part => part.OffsetPrecision));

    public Calibration Forget(double kept)
    {
        var initial = Initial(IsLogit);
        return this with
        {
            SlopePrecision = double.Lerp(initial.SlopePrecision, SlopePrecision, kept),
            CrossPrecision = kept * CrossPrecision,
            OffsetPrecision = double.Lerp(initial.OffsetPrecision, OffsetPrecision, kept),
        };
    }

    /// <summary>Newton's method on the log-loss of the scores, with this calibration as the prior.</summary>
    public Calibration Update(ScoreHistogram scores)
    {
        var points = scores.Points();
        var current = this;
        var cost = Cost(points, FittedSlope, Offset);
        for (var iteration = 0; iteration < 50; iteration++)
        {
            (current, var slopeStep, var offsetStep) = NewtonStep(points, current.FittedSlope, current.Offset);
            var gain = 0.0;
            for (var share = 1.0; gain <= 0 && share > 1e-4; share /= 2)
            {
                var (slope, offset) = (Math.Max(current.FittedSlope + (share * slopeStep), LeastSlope), current.Offset + (share * offsetStep));
                gain = cost - Cost(points, slope, offset);
                (current, cost) = gain > 0 ? (current with { FittedSlope = slope, Offset = offset }, cost - gain) : (current, cost);
            }

            if (!(gain > 1e-3))
            {
                break;
            }
        }

        return current;
    }

    /// <summary>The mean log-loss, in nats, of the scores once calibrated.</summary>
    public double LogLoss(ScoreHistogram scores)
    {
        var points = scores.Points();
        return LogLoss(points, Slope, Offset) / Math.Max(points.Sum(point => point.Weight), double.Epsilon);
    }

    private static double LogLoss((double Score, bool IsPositive, double Weight)[] points, double slope, double offset) =>
        points.Sum(point => point.Weight * FastMath.Softplus((point.IsPositive ? -1 : 1) * ((slope * point.Score) + offset)));

    private double Cost((double Score, bool IsPositive, double Weight)[] points, double slope, double offset)
    {
        var (a, b) = (slope - FittedSlope, offset - Offset);
        return LogLoss(points, slope, offset) + (((a * a * SlopePrecision) + (b * b * OffsetPrecision)) / 2) + (a * b * CrossPrecision);
    }

    private (Calibration Here, double SlopeStep, double OffsetStep) NewtonStep((double Score, bool IsPositive, double Weight)[] points, double slope, double offset)
    {
        var (aa, ab, bb) = (SlopePrecision, CrossPrecision, OffsetPrecision);
        var slopePull = (aa * (FittedSlope - slope)) + (ab * (Offset - offset));
        var offsetPull = (ab * (FittedSlope - slope)) + (bb * (Offset - offset));
        foreach (var (score, isPositive, weight) in points)
        {
            var chance = FastMath.Sigmoid((slope * score) + offset);
            var (miss, bend) = (weight * ((isPositive ? 1 : 0) - chance), weight * chance * (1 - chance));
            (slopePull, offsetPull) = (slopePull + (miss * score), offsetPull + miss);
            (aa, ab, bb) = (aa + (bend * score * score), ab + (bend * score), bb + bend);
        }

        var here = new Calibration(IsLogit, slope, offset, aa, ab, bb);
        var slopeStep = IsLogit ? slopePull / aa : ((bb * slopePull) - (ab * offsetPull)) / ((aa * bb) - (ab * ab));
        slopeStep = double.IsFinite(slopeStep) ? Math.Max(slopeStep, LeastSlope - slope) : 0;
        return (here, slopeStep, IsLogit ? 0 : (offsetPull - (ab * slopeStep)) / bb);
    }
}
