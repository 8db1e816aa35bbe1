namespace Microsoft.ML.Pfso;

/// <summary>
/// The parabola that stands for a row's logistic loss: it gives the score the mean and variance that the loss would, by
/// MacKay's approximation.
/// </summary>
internal static class LogisticSite
{
    // A heavy row is taken in parts, each of which moves the log of odds by about this much.
    private const double MovePerPart = 0.05;
    private const int MostParts = 1000;

    /// <summary>What doubt of this variance multiplies a log of odds by.</summary>
    public static double Moderation(double variance) => 1 / Math.Sqrt(1 + (FastMath.MacKayFactor * variance));

    /// <summary>For a label of 1 or -1, whose score has this mean and variance without it.</summary>
    /// <returns>The parabola's precision, and that times the score at its vertex.</returns>
    public static (double Precision, double Shift) Of(double score, double variance, float label, double weight)
    {
        var precision = 0.0;
        var gradient = 0.0;
        for (var left = weight; left > 0;)
        {
            var varianceNow = variance / (1 + (precision * variance));
            var move = varianceNow * gradient;
            var moderation = Moderation(varianceNow);
            var miss = FastMath.Sigmoid(-label * moderation * (score + move));
            var slope = moderation * miss;
            var curvature = moderation * moderation * miss * (1 - miss);

            var leastPart = Math.Max(1, weight / MostParts);
            var part = left <= leastPart ? left : Math.Clamp(MovePerPart / (varianceNow * slope), leastPart, left);
            var gain = part / (1 - (curvature * varianceNow));
            precision += gain * curvature;
            gradient += gain * ((curvature * move) + (label * slope));
            left -= part;
        }

        return (precision, gradient + (precision * score));
    }
}
