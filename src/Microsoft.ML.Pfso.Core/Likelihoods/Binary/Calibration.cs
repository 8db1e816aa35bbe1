using ScorePoint = (double Score, bool IsPositive, double Weight);

namespace Microsoft.ML.Pfso;

/// <summary>
/// The line that turns a filter's score into a log of odds, fitted to held-out scores. It keeps the precision of its
/// two numbers, so that later rows can refine it.
/// </summary>
/// <param name="IsLogit">
/// The score is a log of odds already, so there is no offset, and the slope must earn its place.
/// </param>
/// <param name="FittedSlope">The slope that fits best.</param>
/// <param name="Offset">The log of odds at a score of 0.</param>
/// <param name="SlopePrecision">The precision matrix's entry for the slope.</param>
/// <param name="CrossPrecision">Its entry for both.</param>
/// <param name="OffsetPrecision">Its entry for the offset.</param>
internal sealed record Calibration(
    bool IsLogit,
    double FittedSlope,
    double Offset,
    double SlopePrecision,
    double CrossPrecision,
    double OffsetPrecision)
{
    // The score's sign is the loss's decision, so the slope stays positive even when held-out scores say nothing.
    private const double LeastSlopeOfAny = 0.01;

    // The precisions of the belief before any scores are seen.
    private const double VaguePrecision = 0.04;
    private const double LogitSlopePrecision = 1;

    private const int MostNewtonSteps = 50;
    private const double LeastStepShare = 1e-4;

    // In nats.
    private const double LeastGainToContinue = 1e-3;
    private const double LeastGainToRescale = 1;

    /// <summary>
    /// The slope in use. By Akaike's rule, a log of odds is only rescaled when that gains more than one nat.
    /// </summary>
    public double Slope => IsLogit && RescalingGain < LeastGainToRescale ? 1 : FittedSlope;

    private double RescalingGain => (FittedSlope - 1) * (FittedSlope - 1) * SlopePrecision / 2;

    /// <summary>
    /// A log of odds is never scaled down: its weights have intervals, which must keep holding the truth.
    /// </summary>
    private double LeastSlope => IsLogit ? 1 : LeastSlopeOfAny;

    /// <summary>What is believed before any scores are seen.</summary>
    public static Calibration Initial(bool isLogit) => new(
        isLogit,
        FittedSlope: 1,
        Offset: 0,
        SlopePrecision: isLogit ? LogitSlopePrecision : VaguePrecision,
        CrossPrecision: 0,
        OffsetPrecision: VaguePrecision);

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
        for (var iteration = 0; iteration < MostNewtonSteps; iteration++)
        {
            var step = NewtonStep(points, current.FittedSlope, current.Offset);
            (current, var gain) = Descend(points, step, cost);
            cost -= gain;
            if (gain <= LeastGainToContinue)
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

    private static double LogLoss(ScorePoint[] points, double slope, double offset)
    {
        var sum = 0.0;
        foreach (var (score, isPositive, weight) in points)
        {
            var logOdds = (slope * score) + offset;
            sum += weight * FastMath.Softplus(isPositive ? -logOdds : logOdds);
        }

        return sum;
    }

    private double Cost(ScorePoint[] points, double slope, double offset)
    {
        var slopeGap = slope - FittedSlope;
        var offsetGap = offset - Offset;
        var squares = (slopeGap * slopeGap * SlopePrecision) + (offsetGap * offsetGap * OffsetPrecision);
        return LogLoss(points, slope, offset) + (squares / 2) + (slopeGap * offsetGap * CrossPrecision);
    }

    /// <summary>Halves a step until it lowers the cost. If no share of it does, the gain is 0.</summary>
    private (Calibration Next, double Gain) Descend(ScorePoint[] points, Step step, double cost)
    {
        var gain = 0.0;
        for (var share = 1.0; gain <= 0 && share > LeastStepShare; share /= 2)
        {
            var slope = Math.Max(step.From.FittedSlope + (share * step.Slope), LeastSlope);
            var offset = step.From.Offset + (share * step.Offset);
            gain = cost - Cost(points, slope, offset);
            if (gain > 0)
            {
                return (step.From with { FittedSlope = slope, Offset = offset }, gain);
            }
        }

        return (step.From, 0);
    }

    private Step NewtonStep(ScorePoint[] points, double slope, double offset)
    {
        var slopeCurvature = SlopePrecision;
        var crossCurvature = CrossPrecision;
        var offsetCurvature = OffsetPrecision;
        var slopeGradient = (slopeCurvature * (FittedSlope - slope)) + (crossCurvature * (Offset - offset));
        var offsetGradient = (crossCurvature * (FittedSlope - slope)) + (offsetCurvature * (Offset - offset));
        foreach (var (score, isPositive, weight) in points)
        {
            var chance = FastMath.Sigmoid((slope * score) + offset);
            var miss = weight * ((isPositive ? 1 : 0) - chance);
            var curvature = weight * chance * (1 - chance);
            slopeGradient += miss * score;
            offsetGradient += miss;
            slopeCurvature += curvature * score * score;
            crossCurvature += curvature * score;
            offsetCurvature += curvature;
        }

        var determinant = (slopeCurvature * offsetCurvature) - (crossCurvature * crossCurvature);
        var slopeStep = IsLogit
            ? slopeGradient / slopeCurvature
            : ((offsetCurvature * slopeGradient) - (crossCurvature * offsetGradient)) / determinant;

        slopeStep = double.IsFinite(slopeStep) ? Math.Max(slopeStep, LeastSlope - slope) : 0;
        var offsetStep = IsLogit ? 0 : (offsetGradient - (crossCurvature * slopeStep)) / offsetCurvature;
        var here = new Calibration(IsLogit, slope, offset, slopeCurvature, crossCurvature, offsetCurvature);
        return new Step(here, slopeStep, offsetStep);
    }

    /// <summary>A change of slope and offset, from a calibration that holds the precision at its start.</summary>
    private readonly record struct Step(Calibration From, double Slope, double Offset);
}
